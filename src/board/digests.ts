import { crc32 } from 'node:zlib';
import type { UserRows } from '../rules/permissions/rows';

/**
 * A user's digest is the sum of their rows' hashes, and a block's is the sum of its users', both in 32 bits. It lets
 * MySQL say that rows are still what we hold without sending them. No rows give 0.
 */
export interface DigestSource {
  ofUsers(ids: readonly number[]): Promise<ReadonlyMap<number, number>>;
  sumOfUsers(ids: readonly number[]): Promise<number>;
  /** By block; of the whole board unless told otherwise. */
  ofBlocks(span?: { first: number; last: number }): Promise<ReadonlyMap<number, number>>;
  survey(blocks: readonly number[]): Promise<Survey>;
}

/** One moment of the board. */
export interface Survey {
  readonly rulesFingerprint: string;
  /** For each block that was asked for, the digest of each of its ids. */
  readonly digests: ReadonlyMap<number, Uint32Array>;
}

/** As many as one survey should take. */
export const BLOCKS_PER_SURVEY = 128;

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
