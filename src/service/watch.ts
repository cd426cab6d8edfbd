import { setTimeout as sleep } from 'node:timers/promises';
import type { WatchRequest, WatchResponse } from '../api/messages';
import type { Clearing } from '../cache/ledger/clearing';
import type { Position } from '../cache/ledger/ledger';
import type { Cache } from '../cache/open-cache';
import { idsIn } from '../support/collections/blocks';
import { invalid, unavailable } from '../support/errors';
import type { Call } from './handlers';

const LOOK_EVERY_MS = 50;
const HEARTBEAT_EVERY_MS = 3000;
const CURSOR = /^(?<generation>[\w-]{1,64})\.(?<seq>\d{1,15})$/;

/** A cursor is a place in the ledger. The stream holds nothing else, so a slow reader gets what it missed merged. */
export async function* watch(cache: Cache, { cursor }: WatchRequest, call: Call): AsyncGenerator<WatchResponse> {
  const { lease, monitor, watcher } = cache;
  const resumed = cursor === '' ? undefined : parseCursor(cursor);
  try {
    await watcher?.firstScan();
    // The cursor may come from a replica that is ahead of this one.
    await lease.renew();
  } catch (error) {
    throw unavailable('Redis is unavailable, so changes cannot be followed; retry with the cursor', error);
  }

  let told = resumed ?? lease.copy.position;
  let toldAt = -Infinity;
  // What the caller reads after the first message must be no older than its cursor.
  if (!resumed) await lease.outwaitOthers();
  while (!call.cancelled) {
    watcher?.noteWatchStream();
    const isFirst = toldAt === -Infinity;
    const clearing = isFirst ? undefined : lease.copy.since(told);
    if (clearing) {
      told = lease.copy.position;
      await lease.outwaitOthers();
    } else if (performance.now() < toldAt + HEARTBEAT_EVERY_MS) {
      await sleep(LOOK_EVERY_MS);
      continue;
    } else if (!lease.reachable || (watcher && !monitor.readable)) {
      // A heartbeat says that nothing has changed.
      throw unavailable(
        `${lease.reachable ? 'MySQL' : 'Redis'} is unavailable, so changes cannot be followed; retry with the cursor`,
      );
    }
    yield messageOf(told, clearing);
    toldAt = performance.now();
  }
}

function parseCursor(cursor: string): Position {
  const { generation, seq } = CURSOR.exec(cursor)?.groups ?? {};
  if (generation === undefined) throw invalid('cursor is not one that Watch gave');
  return { generation, seq: Number(seq) };
}

function messageOf({ generation, seq }: Position, clearing: Clearing | undefined): WatchResponse {
  const userIds = new Set(clearing && [...clearing.users, ...clearing.blocks.flatMap(idsIn)]);
  userIds.delete(0);
  return {
    cursor: `${generation}.${seq}`,
    userIds: [...userIds].sort((a, b) => a - b),
    everyone: clearing?.everyone ?? false,
  };
}
