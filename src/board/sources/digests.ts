import { crc32 } from 'node:zlib';
import type { UserRows } from '../../rules/permissions/rows';

/**
 * A user's digest is the sum of their rows' hashes, and a block's is the sum of its users', both in 32 bits. It lets
 * MySQL say that rows are still what we hold without sending them. No rows give 0.
 */
export interface DigestSource {
  /** For ascending ids, in their order. */
  ofUsers(ids: readonly number[]): Promise<Uint32Array>;
  /** Of the whole board, by block. */
  ofBlocks(): Promise<ReadonlyMap<number, number>>;
  /** Their fingerprint. */
  ofRules(): Promise<string>;
}

/** One CRC is linear, so two users who swap groups could cancel out. A CRC of its decimal digits is not. */
function rowHash(...columns: number[]): number {
  return crc32(String(crc32(columns.join())));
}

/** Agrees with the SQL in mysql/mysql-digests.ts. */
export function digestOf({ id, founder, memberships, grants }: UserRows): number {
  let sum = rowHash(id, Number(founder));
  for (const { groupId, leader, pending } of memberships) sum += rowHash(id, groupId, Number(leader), Number(pending));
  for (const { forumId, optionId, roleId, setting } of grants) sum += rowHash(id, forumId, optionId, roleId, setting);
  return sum >>> 0;
}

export function sumOf(digests: Uint32Array): number {
  return digests.reduce((sum, digest) => sum + digest, 0) >>> 0;
}
