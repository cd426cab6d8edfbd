import { isDeepStrictEqual } from 'node:util';
import type { DigestSource } from '../../board/sources/digests';
import { clearingOf } from '../../cache/ledger/clearing';
import { LedgerCopy } from '../../cache/ledger/ledger-copy';
import { newGeneration } from '../../cache/ledger/local-ledger';
import type { Cache } from '../../cache/open-cache';
import { soleElection } from '../../cache/watcher/election';
import { Scanner } from '../../cache/watcher/scanner';
import type { Site } from '../../rules/visitors/site';
import { SharedRun } from '../../support/async/shared-run';
import { nowInSeconds } from '../visitors/visitor-resolver';
import type { VisitorRows } from '../visitors/visitor-rows';

const SCAN_PACE = { everyMs: 500, share: 0.2 };

/** What of the site bears on ListReaders and GetMembers. */
interface Standing {
  readonly site: Site;
  readonly at: number;
  readonly bans: ReadonlyMap<number, number>;
}

const sharedPartOf = ({ groupNames, forums }: Site) => [
  groupNames,
  [...forums.values()].map((forum) => forum.hasPassword),
];

/**
 * Finds what changes ListReaders and GetMembers without changing a permission. It works only when a stream asks it to,
 * and keeps its findings in this process, so that Watch without `members` neither sees them nor pays for them.
 */
export class MemberChanges {
  readonly found = new LedgerCopy();
  /** Why the latest scan failed, if it did. */
  failure: unknown;
  private readonly scanner: Scanner | undefined;
  private readonly scans = new SharedRun(() => this.scanAccounts());
  private readonly comparisons = new SharedRun(() => this.compareSite());
  private standing: Standing | undefined;

  /** Without `accounts`, as on a file or with --no-watch, they are not scanned. */
  constructor(
    private readonly cache: Cache,
    private readonly rows: VisitorRows,
    accounts: DigestSource | undefined,
  ) {
    this.scanner = accounts && new Scanner(accounts, soleElection(), cache.clock, () => SCAN_PACE);
  }

  /** Resolves once there is something to compare later looks with. */
  async begin(): Promise<void> {
    await Promise.all([this.comparisons.next(), this.scans.next()]);
  }

  /** A scan may be slow, and is not waited for. */
  async look(): Promise<void> {
    this.scans.next().catch(() => undefined);
    await this.comparisons.next();
  }

  private async scanAccounts(): Promise<void> {
    try {
      await this.scanner?.compareIfDue({ clear: (users) => this.note(users), flush: () => Promise.resolve() });
      this.failure = undefined;
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  private async compareSite(): Promise<void> {
    const [before, site, at] = [this.standing, (await this.rows.site()).value, nowInSeconds()];
    if (before?.site === site && before.at === at) return;
    const bans = site.bans.usersAt(at);
    const everyone = !before || !isDeepStrictEqual(sharedPartOf(before.site), sharedPartOf(site));
    const users = [...bans.keys(), ...(before?.bans.keys() ?? [])].filter(
      (id) => bans.get(id) !== before?.bans.get(id),
    );
    if (everyone || users.length > 0) {
      // Whoever is told may ask any replica next, and must not get the older bans from it.
      if (before && before.site !== site) await this.cache.lease.invalidate({ clearsVisitors: true });
      this.note(everyone ? 'everyone' : users);
    }
    this.standing = { site, at, bans };
  }

  private note(users: readonly number[] | 'everyone'): void {
    const { generation, seq } = this.found.position;
    const clearing = users === 'everyone' ? undefined : clearingOf(users);
    if (clearing && !clearing.everyone) this.found.advance({ generation, seq: seq + 1 }, [clearing]);
    else this.found.advance({ generation: newGeneration(), seq: 0 }, []);
  }
}
