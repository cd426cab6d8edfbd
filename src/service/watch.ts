import { setTimeout as sleep } from 'node:timers/promises';
import type { WatchRequest, WatchResponse } from '../api/messages';
import type { BoardMonitor } from '../cache/board-monitor';
import type { ChangeFinder } from '../cache/watcher/change-finder';
import type { Clearing } from '../cache/ledger/clearing';
import type { Lease } from '../cache/ledger/lease';
import type { Stamp } from '../cache/ledger/ledger';
import { idsIn } from '../support/collections/blocks';
import { invalid, unavailable } from '../support/errors';
import type { Call } from './handlers';

const LOOK_EVERY_MS = 50;
const HEARTBEAT_EVERY_MS = 3000;
const CURSOR = /^(?<generation>[\w-]{1,64})\.(?<seq>\d{1,15})$/;

export interface ChangeFeed {
  readonly lease: Lease;
  readonly monitor: BoardMonitor;
  /** Without one, only invalidations and writes are reported. */
  readonly finder: ChangeFinder | undefined;
}

/** A cursor is a place in the ledger. The stream holds nothing else, so a slow reader gets what it missed merged. */
export async function* watch(feed: ChangeFeed, { cursor }: WatchRequest, call: Call): AsyncGenerator<WatchResponse> {
  const { lease, monitor, finder } = feed;
  const resumed = cursor === '' ? undefined : parseCursor(cursor);
  try {
    await finder?.firstScan();
    // The cursor may come from a replica that is ahead of this one.
    await lease.renew();
  } catch (error) {
    throw unavailable('Redis is unavailable, so changes cannot be followed; retry with the cursor', error);
  }

  let told = resumed ?? lease.marks.stamp();
  let toldAt = -Infinity;
  // What the caller reads after the first message must be no older than its cursor.
  if (!resumed) await lease.outwaitOthers();
  while (!call.cancelled) {
    finder?.noteWatcher();
    const isFirst = toldAt === -Infinity;
    const clearing = isFirst ? undefined : lease.marks.since(told);
    if (clearing) {
      told = lease.marks.stamp();
      await lease.outwaitOthers();
    } else if (performance.now() < toldAt + HEARTBEAT_EVERY_MS) {
      await sleep(LOOK_EVERY_MS);
      continue;
    } else if (!lease.reachable || (finder && !monitor.readable)) {
      // A heartbeat says that nothing has changed.
      throw unavailable(
        `${lease.reachable ? 'MySQL' : 'Redis'} is unavailable, so changes cannot be followed; retry with the cursor`,
      );
    }
    yield messageOf(told, clearing);
    toldAt = performance.now();
  }
}

function parseCursor(cursor: string): Stamp {
  const { generation, seq } = CURSOR.exec(cursor)?.groups ?? {};
  if (generation === undefined) throw invalid('cursor is not one that Watch gave');
  return { generation, seq: Number(seq) };
}

function messageOf({ generation, seq }: Stamp, clearing: Clearing | undefined): WatchResponse {
  const userIds = new Set(clearing && [...clearing.users, ...clearing.blocks.flatMap(idsIn)]);
  userIds.delete(0);
  return {
    cursor: `${generation}.${seq}`,
    userIds: [...userIds].sort((a, b) => a - b),
    everyone: clearing?.everyone ?? false,
  };
}
