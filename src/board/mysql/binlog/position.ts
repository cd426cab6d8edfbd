/** A place in the binary log. */
export interface Position {
  readonly file: string;
  readonly offset: number;
}

/** The files are numbered, and the number outgrows its padding. NaN for any other name. */
export function fileNumberOf({ file }: Position): number {
  return Number(/\.(\d+)$/.exec(file)?.[1]);
}

export function isBefore(a: Position, b: Position): boolean {
  return a.file === b.file ? a.offset < b.offset : fileNumberOf(a) < fileNumberOf(b);
}
