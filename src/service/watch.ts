import { setTimeout as sleep } from 'node:timers/promises';
import type { WatchRequest, WatchResponse } from '../api/messages';
import { type Clearing, mergeClearings } from '../cache/ledger/clearing';
import type { Position } from '../cache/ledger/ledger';
import type { Cache } from '../cache/open-cache';
import { idsIn } from '../support/collections/blocks';
import { invalid, unavailable } from '../support/errors';
import type { Call } from './handlers';
import type { MemberChanges } from './members/member-changes';

const LOOK_EVERY_MS = 50;
const HEARTBEAT_EVERY_MS = 3000;
const CURSOR = /^([\w-]{1,64})\.(\d{1,15})(?:\.([\w-]{1,64})\.(\d{1,15}))?$/;
const NOWHERE: Position = { generation: 'none', seq: 0 };

/**
 * A cursor is a place in the ledger and, with `members`, one in this process's changes of members. The stream holds
 * nothing else, so a slow reader gets what it missed merged.
 */
export async function* watch(
  { cache, memberChanges }: { cache: Cache; memberChanges: MemberChanges },
  request: WatchRequest,
  call: Call,
): AsyncGenerator<WatchResponse> {
  const { lease, watcher } = cache;
  const resumed = request.cursor === '' ? undefined : parseCursor(request.cursor);
  const members = request.members ? memberChanges : undefined;
  try {
    await watcher?.firstScan();
    // The cursor may come from a replica that is ahead of this one.
    await lease.renew();
  } catch (error) {
    throw cannotFollow('Redis', error);
  }
  await members?.begin();

  const records = members ? [lease.copy, members.found] : [lease.copy];
  let told = records.map((record, i) => resumed?.[i] ?? record.position);
  let toldAt = -Infinity;
  // What the caller reads after the first message must be no older than its cursor.
  if (!resumed) await lease.outwaitOthers();
  while (!call.cancelled) {
    watcher?.noteWatchStream();
    await members?.look();
    const isFirst = toldAt === -Infinity;
    const clearings = isFirst ? [] : records.flatMap((record, i) => record.since(told[i] ?? NOWHERE) ?? []);
    if (clearings.length > 0) {
      told = records.map((record) => record.position);
      await lease.outwaitOthers();
    } else if (performance.now() < toldAt + HEARTBEAT_EVERY_MS) {
      await sleep(LOOK_EVERY_MS);
      continue;
    } else {
      checkSeesChanges(cache, members);
    }
    yield messageOf(told, clearings.reduce<Clearing | undefined>(mergeClearings, undefined));
    toldAt = performance.now();
  }
}

/** A heartbeat says that nothing has changed. */
function checkSeesChanges({ lease, watcher, monitor }: Cache, members: MemberChanges | undefined): void {
  if (!lease.reachable) throw cannotFollow('Redis');
  if ((watcher && !monitor.readable) || members?.failure) throw cannotFollow('MySQL', members?.failure);
}

function cannotFollow(server: string, cause?: unknown): Error {
  return unavailable(`${server} is unavailable, so changes cannot be followed; retry with the cursor`, cause);
}

function parseCursor(cursor: string): Position[] {
  const [, generation, seq, ofMembers = NOWHERE.generation, seqOfMembers = 0] = CURSOR.exec(cursor) ?? [];
  if (generation === undefined) throw invalid('cursor is not one that Watch gave');
  return [
    { generation, seq: Number(seq) },
    { generation: ofMembers, seq: Number(seqOfMembers) },
  ];
}

function messageOf(positions: readonly Position[], clearing: Clearing | undefined): WatchResponse {
  const userIds = new Set(clearing && [...clearing.users, ...clearing.blocks.flatMap(idsIn)]);
  userIds.delete(0);
  return {
    cursor: positions.map(({ generation, seq }) => `${generation}.${seq}`).join('.'),
    userIds: [...userIds].sort((a, b) => a - b),
    everyone: clearing?.everyone ?? false,
  };
}
