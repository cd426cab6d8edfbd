import { duplicatesWarning } from '../rules/permissions/catalog';
import type { UserRows } from '../rules/permissions/rows';
import type { RuleSnapshot, RulesVersion } from '../board/board';
import type { RowSource } from '../board/row-source';
import type { Stamp } from './ledger/ledger';
import type { Marks } from './ledger/marks';
import { SharedRun } from '../support/async/shared-run';
import type { Logger } from '../support/telemetry/logger';
import { Edition } from './edition';
import type { CacheStats } from '../support/telemetry/cache-stats';

interface Parts {
  readonly source: RowSource;
  readonly marks: Marks;
  readonly stats: CacheStats;
  readonly capacity: number;
  readonly log: Logger;
}

/** Users' rows, and rules that the board held together with them. */
export interface UsersUnderRules {
  readonly edition: Edition;
  readonly users: readonly UserRows[];
}

/** Holds the current edition, and knows when it was last confirmed. */
export class RulesKeeper {
  edition: Edition | undefined;
  confirmedAt = -Infinity;
  /** The ledger as it was before that. A clearing promises edited roles too, so it reaches the rules as well. */
  stamp: Stamp;
  private readonly confirmations = new SharedRun(() => this.readWith([]));
  private loads: Promise<unknown> = Promise.resolve();
  private loadedAt = -Infinity;
  private warning: string | undefined;

  constructor(private readonly parts: Parts) {
    this.stamp = parts.marks.stamp();
  }

  usable(oldestUsable: number): Edition | undefined {
    return this.confirmedAt >= oldestUsable ? this.edition : undefined;
  }

  /** The rules as they are at some moment after this call. */
  async confirm(): Promise<Edition> {
    return (await this.confirmations.next()).edition;
  }

  /** Reads users and confirms the rules in one statement. */
  async readWith(ids: readonly number[]): Promise<UsersUnderRules> {
    const stamp = this.parts.marks.stamp();
    const startedAt = performance.now();
    const { users, version } = await this.parts.source.readUsersAndVersion(ids);
    const found =
      version.fingerprint === this.edition?.fingerprint
        ? { edition: this.edition, users }
        : await this.inTurn(() => this.load(ids, { users, version, startedAt }));
    if (found.edition === this.edition && startedAt > this.confirmedAt) {
      this.confirmedAt = startedAt;
      this.stamp = stamp;
    }
    return found;
  }

  /** So that the reads which all notice one change load the rules once. */
  private inTurn(load: () => Promise<UsersUnderRules>): Promise<UsersUnderRules> {
    const loaded = this.loads.then(load);
    this.loads = loaded.catch(() => undefined);
    return loaded;
  }

  private async load(
    ids: readonly number[],
    { users, version, startedAt }: { users: UserRows[]; version: RulesVersion; startedAt: number },
  ): Promise<UsersUnderRules> {
    const { source } = this.parts;
    const { edition } = this;
    if (version.fingerprint === edition?.fingerprint) return { edition, users };

    // A read that overlapped the last load may have seen the rules from before it, which must not come back.
    if (edition && startedAt > this.loadedAt) {
      this.confirmedAt = -Infinity;
      const updated = await source.updateRules(edition.rows, version);
      if (updated) return { edition: this.startEdition(updated), users };
    }
    const read = await source.readUsersAndRules(ids);
    const isKnown = read.rules.fingerprint === edition?.fingerprint;
    return { edition: isKnown ? edition : this.startEdition(read.rules), users: read.users };
  }

  private startEdition(rows: RuleSnapshot): Edition {
    const { stats, capacity, log } = this.parts;
    this.confirmedAt = -Infinity;
    this.loadedAt = performance.now();
    this.edition = new Edition(rows, this.edition ? this.loadedAt : -Infinity, capacity);
    stats.ruleReloads++;

    const warning = duplicatesWarning(this.edition.rules.catalog);
    if (warning !== undefined && warning !== this.warning) log.warn({}, warning);
    this.warning = warning;
    return this.edition;
  }
}
