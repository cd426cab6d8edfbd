import { groupBy } from '../../../support/collections/group-by';
import { ascendingIds } from '../../../support/collections/ids';
import { lowerAscii } from '../php-text';
import type { BanRow } from '../rows';
import { Wildcard } from './wildcard';

export type BanKind = 'BAN_KIND_USER' | 'BAN_KIND_ADDRESS';

interface AddressBan {
  readonly row: BanRow;
  readonly pattern: Wildcard;
}

/** A board's bans and exclusions, indexed so that a visitor meets only those that may concern them. */
export class Bans {
  private readonly byUser: ReadonlyMap<number, readonly BanRow[]>;
  private readonly byPrefix: ReadonlyMap<string, readonly AddressBan[]>;
  private readonly prefixLengths: readonly number[];

  constructor(rows: readonly BanRow[]) {
    const ofUsers = rows.filter((row) => row.userId !== 0);
    const ofAddresses = rows
      .filter((row) => row.ip !== '')
      .map((row) => ({ row, pattern: new Wildcard(lowerAscii(row.ip)) }));
    this.byUser = groupBy(ofUsers, (row) => row.userId);
    this.byPrefix = groupBy(ofAddresses, (ban) => ban.pattern.prefix);
    this.prefixLengths = ascendingIds([...this.byPrefix.keys()].map((prefix) => prefix.length));
  }

  /** The ban that keeps a visitor out. An exclusion of the user or of any of the addresses lifts every ban. */
  against(userId: number, addresses: readonly string[], now: number): BanKind | undefined {
    const ofUser = this.byUser.get(userId);
    if (!ofUser && addresses.length === 0) return undefined;
    const rows = [...(ofUser ?? []), ...this.matching(addresses)].filter((row) => row.end === 0 || row.end >= now);
    if (rows.length === 0 || rows.some((row) => row.exclude)) return undefined;
    return rows.some((row) => row.userId === userId) ? 'BAN_KIND_USER' : 'BAN_KIND_ADDRESS';
  }

  /** Whatever an exclusion says. */
  hasEndlessBanOf(userId: number): boolean {
    return this.byUser.get(userId)?.some((row) => row.end === 0 && !row.exclude) ?? false;
  }

  /** When the last of a user's bans ends, or 0 if one never does. */
  endOf(userId: number): number {
    const ends = (this.byUser.get(userId) ?? []).filter((row) => !row.exclude).map((row) => row.end);
    return ends.includes(0) ? 0 : Math.max(0, ...ends);
  }

  /** The users who are banned by their ids, with `endOf` each. */
  usersAt(now: number): Map<number, number> {
    const banned = [...this.byUser.keys()].filter((userId) => this.against(userId, [], now));
    return new Map(banned.map((userId) => [userId, this.endOf(userId)]));
  }

  private matching(addresses: readonly string[]): BanRow[] {
    const rows: BanRow[] = [];
    for (const address of addresses.map(lowerAscii)) {
      for (const length of this.prefixLengths) {
        if (length > address.length) break;
        for (const { row, pattern } of this.byPrefix.get(address.slice(0, length)) ?? []) {
          if (pattern.matches(address)) rows.push(row);
        }
      }
    }
    return rows;
  }
}
