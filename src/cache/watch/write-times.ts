import type { UserTable, WriteStamps } from '../../board/board';

/** MySQL gives whole seconds, so a scan speaks for a stamp only if it began after that second was over. */
const SETTLE_MS = 1200;

interface Sighting {
  readonly stamp: string | undefined;
  readonly settlesAt: number;
  settled: boolean;
}

/** Uses the server's "last written" stamps to tell that a big table need not be scanned again. */
export class WriteTimes {
  /** Cleared for good once a stamp is caught missing a change. */
  trusted = true;
  private readonly sightings = new Map<UserTable, Sighting>();

  see(stamps: WriteStamps): void {
    for (const [table, { text: stamp, ageMs }] of stamps) {
      if (this.sightings.has(table) && this.sightings.get(table)?.stamp === stamp) continue;
      this.sightings.set(table, {
        stamp,
        settlesAt: performance.now() + Math.max(0, SETTLE_MS - ageMs),
        settled: false,
      });
    }
  }

  /** Call it once the scan's findings have been published. */
  scanned(table: UserTable, startedAt: number): void {
    const sighting = this.sightings.get(table);
    if (sighting?.stamp !== undefined && startedAt > sighting.settlesAt) sighting.settled = true;
  }

  isUntouched(table: UserTable): boolean {
    return this.trusted && this.sightings.get(table)?.settled === true;
  }
}
