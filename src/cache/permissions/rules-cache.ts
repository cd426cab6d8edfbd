import { EventEmitter } from 'node:events';
import { crc32 } from 'node:zlib';
import type { RuleSnapshot } from '../../board/board';
import { Bitmap } from '../../rules/permissions/bitmap';
import { duplicatesWarning } from '../../rules/permissions/catalog';
import type { UserRows } from '../../rules/permissions/rows';
import { type Rules, compileRules } from '../../rules/permissions/rules';
import type { Position } from '../ledger/ledger';
import type { BaseParts } from '../parts';
import type { Reading } from '../span';

/** The number by which users' entries name a version of the rules. */
export const rulesIdOf = (fingerprint: string): number => crc32(fingerprint);

/** Everything that bears on an answer and belongs to no one user, as it was for some time. */
export class RulesVersion {
  readonly id: number;
  readonly rules: Rules;
  /** For ids that no user has. */
  readonly nobody: Bitmap;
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

type Read = UsersUnderRules & { readonly reading: Reading };

/** Holds the latest rules, and for one more lag those before them, while users are confirmed under the new ones. */
export class RulesCache extends EventEmitter<{ dropped: [] }> {
  latest: RulesVersion | undefined;
  private previous: RulesVersion | undefined;
  private loads: Promise<unknown> = Promise.resolve();

  constructor(private readonly parts: BaseParts) {
    super();
  }

  withFingerprint(fingerprint: string): RulesVersion | undefined {
    return [this.latest, this.previous].find((version) => version?.rows.fingerprint === fingerprint);
  }

  withId(id: number): RulesVersion | undefined {
    const { latest, previous } = this;
    if (latest?.id === id) return latest;
    return previous?.id === id ? previous : undefined;
  }

  /** Reads users and confirms the rules, in one statement. */
  async readWith(ids: readonly number[]): Promise<Read> {
    if (!this.latest) return this.load(ids);
    const [{ position }, until] = [this.parts.lease.copy, this.parts.clock.now()];
    const { users, fingerprint } = await this.parts.source.readUsersAndFingerprint(ids);
    const reading = { since: this.parts.clock.now(), until, position };
    // So that the reads which all notice one change load the rules once.
    if (fingerprint !== this.latest.rows.fingerprint) await this.loads;
    if (fingerprint !== this.latest.rows.fingerprint) return this.load(ids);
    this.latest.confirm(reading);
    return { version: this.latest, users, reading };
  }

  /** Reads users and the rules in full. One at a time, so that older rules never replace newer ones. */
  load(ids: readonly number[]): Promise<Read> {
    const loaded = this.loads.then(async () => {
      const [{ position }, until] = [this.parts.lease.copy, this.parts.clock.now()];
      const { users, rules } = await this.parts.source.readUsersAndRules(ids);
      const version = rules.fingerprint === this.latest?.rows.fingerprint ? this.latest : this.adopt(rules);
      const reading = { since: this.parts.clock.now(), until, position };
      version.confirm(reading);
      return { version, users, reading };
    });
    this.loads = loaded.catch(() => undefined);
    return loaded;
  }

  private adopt(rows: RuleSnapshot): RulesVersion {
    const { lease, clock, maxLagMs, stats, log } = this.parts;
    this.dropPrevious();
    this.previous = this.latest;
    this.latest = new RulesVersion(rows, lease.copy.position);
    const { previous } = this;
    void clock.sleep(maxLagMs).then(() => this.previous === previous && this.dropPrevious());
    stats.ruleReloads++;

    const [before, warning] = [this.previous, this.latest].map((one) => one && duplicatesWarning(one.rules.catalog));
    if (warning !== undefined && warning !== before) log.warn({}, warning);
    return this.latest;
  }

  private dropPrevious(): void {
    if (this.previous) this.emit('dropped');
    this.previous = undefined;
  }
}
