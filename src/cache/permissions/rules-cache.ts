import { EventEmitter } from 'node:events';
import { crc32 } from 'node:zlib';
import type { RuleSnapshot, RuleChecksums } from '../../board/board';
import type { RowSource } from '../../board/row-source';
import { Bitmap } from '../../rules/permissions/bitmap';
import { duplicatesWarning } from '../../rules/permissions/catalog';
import type { UserRows } from '../../rules/permissions/rows';
import { type Rules, compileRules } from '../../rules/permissions/rules';
import type { CacheStats } from '../../support/telemetry/cache-stats';
import type { Logger } from '../../support/telemetry/logger';
import type { Lease } from '../ledger/lease';
import type { Position } from '../ledger/ledger';
import type { Span } from '../span';

/** One reading of the board: its span, and how much of the ledger its reader had seen before it began. */
export interface Reading extends Span {
  readonly position: Position;
}

/** The number by which users' entries name a version of the rules. */
export const rulesIdOf = (fingerprint: string): number => crc32(fingerprint);

/** Everything that bears on an answer and belongs to no one user, as it was for some time. */
export class RulesVersion implements Reading {
  readonly id: number;
  readonly rules: Rules;
  /** For ids that no user has. */
  readonly nobody: Bitmap;
  readonly since = performance.now();
  until = -Infinity;

  constructor(
    readonly rows: RuleSnapshot,
    public position: Position,
  ) {
    this.id = rulesIdOf(rows.fingerprint);
    this.rules = compileRules(rows);
    this.nobody = new Bitmap(this.rules, undefined);
  }

  confirm({ until, position }: Reading): void {
    if (until > this.until) Object.assign(this, { until, position });
  }
}

/** Users' rows, and rules that the board held together with them. */
export interface UsersUnderRules {
  readonly version: RulesVersion;
  readonly users: readonly UserRows[];
}

interface Parts {
  readonly source: RowSource;
  readonly lease: Lease;
  readonly maxLagMs: number;
  readonly stats: CacheStats;
  readonly log: Logger;
}

/** Holds the latest rules, and for one more lag those before them, while users are confirmed under the new ones. */
export class RulesCache extends EventEmitter<{ dropped: [] }> {
  latest: RulesVersion | undefined;
  private previous: RulesVersion | undefined;
  private dropping: NodeJS.Timeout | undefined;
  private loads: Promise<unknown> = Promise.resolve();

  constructor(private readonly parts: Parts) {
    super();
  }

  withId(id: number): RulesVersion | undefined {
    const { latest, previous } = this;
    if (latest?.id === id) return latest;
    return previous?.id === id ? previous : undefined;
  }

  /** Reads users and confirms the rules, in one statement. */
  async readWith(ids: readonly number[]): Promise<UsersUnderRules & { reading: Reading }> {
    const [{ position }, until] = [this.parts.lease.copy, performance.now()];
    const { users, checksums } = await this.parts.source.readUsersAndChecksums(ids);
    const read = this.ifLatest(checksums, users) ?? (await this.inTurn(() => this.load(ids, checksums, users, until)));
    const reading = { since: performance.now(), until, position };
    read.version.confirm(reading);
    return { ...read, reading };
  }

  private ifLatest({ fingerprint }: RuleChecksums, users: UserRows[]): UsersUnderRules | undefined {
    return this.latest?.rows.fingerprint === fingerprint ? { version: this.latest, users } : undefined;
  }

  /** So that the reads which all notice one change load the rules once. */
  private inTurn(load: () => Promise<UsersUnderRules>): Promise<UsersUnderRules> {
    const loaded = this.loads.then(load);
    this.loads = loaded.catch(() => undefined);
    return loaded;
  }

  private async load(ids: readonly number[], wanted: RuleChecksums, users: UserRows[], startedAt: number) {
    const { latest, parts } = this;
    const known = this.ifLatest(wanted, users);
    if (known) return known;
    // A read that overlapped the last load may have seen the rules from before it, which must not come back.
    const updated = latest && startedAt > latest.since && (await parts.source.updateRules(latest.rows, wanted));
    if (updated) return { version: this.adopt(updated), users };
    const read = await parts.source.readUsersAndRules(ids);
    return this.ifLatest(read.rules, read.users) ?? { version: this.adopt(read.rules), users: read.users };
  }

  private adopt(rows: RuleSnapshot): RulesVersion {
    const { lease, maxLagMs, stats, log } = this.parts;
    this.dropPrevious();
    this.previous = this.latest;
    this.latest = new RulesVersion(rows, lease.copy.position);
    this.dropping = setTimeout(() => this.dropPrevious(), maxLagMs).unref();
    stats.ruleReloads++;

    const [before, warning] = [this.previous, this.latest].map((one) => one && duplicatesWarning(one.rules.catalog));
    if (warning !== undefined && warning !== before) log.warn({}, warning);
    return this.latest;
  }

  private dropPrevious(): void {
    clearTimeout(this.dropping);
    if (this.previous) this.emit('dropped');
    this.previous = undefined;
  }
}
