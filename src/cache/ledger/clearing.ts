import { crc32 } from 'node:zlib';
import { blockOf } from '../../support/collections/blocks';

/** Whose cached permissions to drop. */
export interface Clearing {
  readonly everyone: boolean;
  readonly users: readonly number[];
  readonly blocks: readonly number[];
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
  return clearingOf([...left.users, ...right.users], [...left.blocks, ...right.blocks]);
}

export const CREDENTIAL_HASHES = 2 ** 16;

/** Stands for a session or key in the ledger. It gives no secret away, and seldom stands for another one too. */
export const credentialHash = (name: string): number => crc32(name) % CREDENTIAL_HASHES;
