import { crc32 } from 'node:zlib';
import { blockOf } from '../../support/collections/blocks';

/** Whose cached permissions to drop. */
export interface Clearing {
  readonly everyone: boolean;
  readonly users: readonly number[];
  readonly blocks: readonly number[];
  /** Set by the watcher, which says apart what has changed for visitors. */
  readonly sparesVisitors?: boolean | undefined;
}

export const EVERYONE: Clearing = { everyone: true, users: [], blocks: [] };

// Together with the number of clearings kept, these bound the ledger.
const MAX_USERS = 256;
const MAX_BLOCKS = 512;

/** Too many users widen to their blocks, and too many blocks to everyone. */
export function clearingOf(users: Iterable<number>, blocks: Iterable<number> = []): Clearing {
  const [userSet, blockSet] = [new Set(users), new Set(blocks)];
  if (userSet.size > MAX_USERS) {
    for (const user of userSet) blockSet.add(blockOf(user));
    userSet.clear();
  }
  return blockSet.size > MAX_BLOCKS ? EVERYONE : { everyone: false, users: [...userSet], blocks: [...blockSet] };
}

export function mergeClearings(left: Clearing | undefined, right: Clearing): Clearing {
  if (!left) return right;
  if (left.everyone || right.everyone) return EVERYONE;
  const merged = clearingOf([...left.users, ...right.users], [...left.blocks, ...right.blocks]);
  return { ...merged, sparesVisitors: left.sparesVisitors && right.sparesVisitors };
}

export const CREDENTIAL_HASHES = 2 ** 16;

/** Stands in the ledger for a session's or key's name, or an account's id. It gives no secret away, and is seldom shared. */
export function credentialHash(name: string | number): number {
  return (typeof name === 'string' ? crc32(name) : name) % CREDENTIAL_HASHES;
}
