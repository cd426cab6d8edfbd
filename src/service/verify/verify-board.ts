import { Catalog, duplicatesWarning } from '../../rules/permissions/catalog';
import type { Board } from '../../board/board';
import {
  DEBRIS_CHECKS,
  type DebrisCheck,
  type StoredPermissions,
  type VerifySource,
} from '../../board/sources/verify-source';
import { unavailable } from '../../support/errors';
import { Comparer, type Difference } from './comparer';

const DEBRIS_EXAMPLES = 5;

export interface Debris extends Pick<DebrisCheck, 'table' | 'column' | 'problem'> {
  readonly rows: number;
  /** Values of the column. */
  readonly examples: number[];
}

export interface UserDifference extends Difference {
  readonly userId: number;
  readonly userName: string;
}

/** One user's differences in brief. */
export interface UserSummary {
  readonly userId: number;
  readonly userName: string;
  readonly count: number;
  readonly forumIds: number[];
  readonly first: Difference;
}

/** Counts the differences, and keeps the first of them. */
export interface Differences {
  count: number;
  users: number;
  readonly listed: UserDifference[];
  readonly byUser: UserSummary[];
}

export interface Verification {
  readonly users: number;
  /** Users for whom phpBB has cached nothing. */
  readonly notStored: number;
  compared: number;
  borrowed: number;
  /** Users whose string phpBB replaced while we compared it. */
  changedMeanwhile: number;
  readonly differences: Differences;
  readonly deliberate: Differences;
  debris: Debris[];
  readonly warnings: string[];
}

export interface VerifyOptions {
  readonly listLimit: number;
  onProgress(done: number, total: number): void;
}

export async function verifyBoard(board: Board, audit: VerifySource, options: VerifyOptions): Promise<Verification> {
  const rules = await board.readRules();
  const comparer = new Comparer(rules);
  const counts = await audit.countUsers();
  const duplicates = duplicatesWarning(new Catalog(rules.options));
  const none = (): Differences => ({ count: 0, users: 0, listed: [], byUser: [] });
  const result: Verification = {
    users: counts.all,
    notStored: counts.all - counts.stored,
    compared: 0,
    borrowed: 0,
    changedMeanwhile: 0,
    differences: none(),
    deliberate: none(),
    debris: [],
    warnings: duplicates === undefined ? [] : [duplicates],
  };

  function record(into: Differences, { userId, name }: StoredPermissions, found: readonly Difference[]): void {
    const [first] = found;
    if (!first) return;
    into.count += found.length;
    if (into.users++ < options.listLimit) {
      const forumIds = [...new Set(found.map((difference) => difference.forumId))];
      into.byUser.push({ userId, userName: name, count: found.length, forumIds, first });
    }
    for (const difference of found.slice(0, options.listLimit - into.listed.length)) {
      into.listed.push({ userId, userName: name, ...difference });
    }
  }

  for await (const page of audit.scanStored()) {
    const own = page.filter((stored) => !stored.borrowed);
    const ids = own.map((stored) => stored.userId);
    const users = new Map((await board.readUsers(ids)).map((user) => [user.id, user]));
    // A string that is the same before and after we read the rows was meant for those rows.
    const after = new Map((await audit.readStored(ids)).map((stored) => [stored.userId, stored.text]));

    result.borrowed += page.length - own.length;
    for (const stored of own) {
      const user = users.get(stored.userId);
      if (!user || after.get(stored.userId) !== stored.text) {
        result.changedMeanwhile++;
        continue;
      }
      const found = comparer.compare(user, stored.text);
      result.compared++;
      record(
        result.differences,
        stored,
        found.filter((difference) => difference.reason === undefined),
      );
      record(
        result.deliberate,
        stored,
        found.filter((difference) => difference.reason !== undefined),
      );
    }
    options.onProgress(result.compared + result.borrowed + result.changedMeanwhile, counts.stored);
  }

  if ((await board.fingerprintRules()) !== rules.fingerprint) {
    throw unavailable("the board's permissions changed during the comparison; run it again");
  }
  result.debris = await findDebris(audit);
  return result;
}

async function findDebris(audit: VerifySource): Promise<Debris[]> {
  const found: Debris[] = [];
  for (const check of DEBRIS_CHECKS) {
    const counts = await audit.countDebris(check);
    const rows = counts.reduce((total, [, count]) => total + count, 0);
    const examples = [...new Set(counts.map(([value]) => value))].slice(0, DEBRIS_EXAMPLES);
    if (rows > 0) found.push({ table: check.table, column: check.column, problem: check.problem, rows, examples });
  }
  return found;
}
