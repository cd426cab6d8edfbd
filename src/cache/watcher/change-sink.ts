import type { CacheStats } from '../../support/telemetry/cache-stats';
import { EVERYONE, clearingOf, credentialHash } from '../ledger/clearing';
import type { Lease } from '../ledger/lease';
import type { News } from '../ledger/ledger';

/** What a source tells the ledger. */
export interface ChangeSink {
  clear(users: readonly number[] | 'everyone'): void;
  /** Something that visitors' answers use has changed; or only the sessions, keys and accounts with these names or ids. */
  clearVisitors(which: true | readonly (string | number)[]): void;
  /**
   * Promises that every change committed between the start of this run and `at` has been cleared, which carries on
   * the span of every user who has not been. The first one of a run clears everyone. After a gap, in which a change
   * may have been hidden, the promise starts anew.
   */
  confirm(at: number, hadGap: boolean): void;
  /** Resolves once the ledger has all of the above. It gets there without this too. */
  flush(): Promise<void>;
  /** Whether some replica has had a call lately. If not, a source should send no queries. */
  isInUse(): boolean;
}

/** Finds the changes that are made straight in the database. */
export interface ChangeSource {
  /** Runs on one replica at a time, until the signal. After a failure it is called again. */
  run(sink: ChangeSink, signal: AbortSignal): Promise<void>;
}

interface Parts {
  readonly lease: Lease;
  readonly stats: CacheStats;
  readonly signal: AbortSignal;
  readonly isInUse: () => boolean;
}

/** For one run of a source. */
export function sinkFor({ lease, stats, signal, isInUse }: Parts): ChangeSink {
  let hasConfirmed = false;
  function send(news: News): void {
    lease.queue(news);
    lease.renew().catch(() => undefined);
  }
  return {
    clear(users) {
      stats.invalidations.watcher++;
      send({ clearing: users === 'everyone' ? EVERYONE : { ...clearingOf(users), sparesVisitors: true } });
    },
    clearVisitors: (which) =>
      send(which === true ? { clearsVisitors: true } : { credentials: which.map(credentialHash) }),
    confirm(at, hadGap) {
      if (signal.aborted) return;
      // A run knows nothing of the changes before it.
      lease.queue({ loggedUntil: at, hadGap, clearing: hasConfirmed ? undefined : EVERYONE });
      hasConfirmed = true;
    },
    flush: () => lease.renew(),
    isInUse,
  };
}
