import { stat } from 'node:fs/promises';
import { basename } from 'node:path';

/** Says which board is being answered for, and of when. */
export type Origin = () => Promise<{ sourceName: string; savedAt: number; replaced: boolean }>;

export const liveOrigin =
  (database: string): Origin =>
  () =>
    Promise.resolve({ sourceName: database, savedAt: 0, replaced: false });

/** Call it before the file is read. */
export async function fileOrigin(path: string): Promise<Origin> {
  const look = () => stat(path).catch(() => undefined);
  const read = await look();
  return async () => {
    const now = await look();
    const isSame = now?.mtimeMs === read?.mtimeMs && now?.size === read?.size;
    const savedAt = Math.max(1, Math.floor((read?.mtimeMs ?? 0) / 1000));
    return { sourceName: basename(path), savedAt, replaced: read?.isFile() === true && !isSame };
  };
}
