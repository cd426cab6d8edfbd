import { createHash } from 'node:crypto';
import type { RedisConnection } from './connection';

/** Of every value but the ledger. Releases with different formats share the ledger and nothing else. */
const FORMAT = 3;
/** Small enough for Redis to keep such a hash in its compact encoding. */
const USERS_PER_KEY = 64;

function digest(parts: readonly unknown[], length: number): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, length);
}

export function defaultRedisPrefix(address: string, database: string, tablePrefix: string): string {
  return `pdp:${digest([address.toLowerCase(), database, tablePrefix], 12)}`;
}

/** The hash tag keeps a board's keys in one cluster slot, so that a batch of users is one command. */
export class Keys {
  /** Carries no format version: replicas of every release must meet here. */
  readonly ledger: string;
  private readonly versioned: string;

  constructor(prefix: string) {
    this.ledger = `${prefix}:{${digest([prefix], 4)}}:ledger`;
    this.versioned = `${prefix}:{${digest([prefix], 4)}}:v${FORMAT}`;
  }

  /** Replicas that can read the binary log elect a watcher of their own. */
  watcher(readsBinlog: boolean): string {
    return `${this.versioned}:watcher${readsBinlog ? ':binlog' : ''}`;
  }

  users(userId: number): string {
    return `${this.versioned}:users:${Math.floor(userId / USERS_PER_KEY)}`;
  }
}

/** One board's share of a Redis. */
export interface RedisLink {
  readonly redis: RedisConnection;
  readonly keys: Keys;
  /** Is part of each value's checksum, in case two boards are given one prefix. */
  readonly boardIdentity: string;
}
