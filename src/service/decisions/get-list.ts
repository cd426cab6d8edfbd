import { Holders } from '../../rules/permissions/holders';
import { ascendingIds } from '../../support/collections/ids';
import { matchingOptions } from '../../rules/permissions/option-filter';
import { relevanceTo } from '../../rules/permissions/relevance';
import { GLOBAL_SCOPE, type UserRows } from '../../rules/permissions/rows';
import { checkFilter } from '../../api/limits';
import { type GetListEntry, GetListMode, type GetListRequest, type GetListResponse } from '../../api/messages';
import type { RulesVersion } from '../../cache/permissions/rules-cache';
import type { UsersUnderRules } from '../../cache/permissions/rules-cache';
import { invalid } from '../../support/errors';
import type { Call, Sources } from '../handlers';
import { TimeSlice } from '../time-slice';
import { type UserChunk, cachedUsers, chunkOf, storedUsers } from './user-chunks';

/** Far below a client's 4 MiB, since a stream buffers several messages for a slow reader. */
const MESSAGE_BYTES = 64 * 1024;
const BYTES_PER_ID = 5;
const BYTES_PER_ENTRY = 64;
const SMALL_CHUNK = 2000;
const MODES: GetListMode[] = Object.values(GetListMode).filter((mode) => mode !== GetListMode.UNRECOGNIZED);

export async function* getList(sources: Sources, request: GetListRequest, call: Call): AsyncGenerator<GetListResponse> {
  checkFilter('user_ids', request.userIds, request);
  if (!MODES.includes(request.mode)) throw invalid(`mode is not one of ${MODES.join(', ')}`);

  const slice = new TimeSlice(call);
  let entries: GetListEntry[] = [];
  let bytes = 0;
  for await (const chunk of joinSmall(chunksFor(sources, request, slice))) {
    for (const entry of entriesOf(chunk, request)) {
      if (entry.userIds.length > 0) {
        entries.push(entry);
        bytes += BYTES_PER_ENTRY + entry.userIds.length * BYTES_PER_ID;
      }
      if (bytes >= MESSAGE_BYTES) {
        yield { entries };
        [entries, bytes] = [[], 0];
      }
      if (slice.isOver) await slice.awaitNext();
    }
  }
  if (entries.length > 0) yield { entries };
}

async function* chunksFor(sources: Sources, request: GetListRequest, slice: TimeSlice): AsyncGenerator<UserChunk> {
  if (request.userIds.length > 0) {
    yield* cachedUsers(sources, request.userIds);
    return;
  }
  const version = await sources.cache.currentRules();
  const { rules } = version;
  const isFiltered = request.options.length + request.forumIds.length > 0;
  const options = matchingOptions(rules.catalog, request.options);
  const relevant = isFiltered
    ? await sources.board.readRelevantUsers(relevanceTo(rules, options, request.forumIds))
    : undefined;
  const isSound = relevant && (await sources.cache.currentRules()) === version;

  for await (const found of isSound ? underRules(version, relevant) : storedUsers(sources, [])) {
    await slice.awaitNext();
    yield chunkOf(found);
  }
}

function* underRules(version: RulesVersion, chunks: Iterable<UserRows[]>): Generator<UsersUnderRules> {
  for (const users of chunks) yield { version, users };
}

/** Few users in each of many chunks would make a list of mostly entries, and visit every cell once for each chunk. */
async function* joinSmall(chunks: AsyncIterable<UserChunk>): AsyncGenerator<UserChunk> {
  let joined: UserChunk | undefined;
  for await (const chunk of chunks) {
    if (joined && joined.rules !== chunk.rules) yield joined;
    joined = joined?.rules === chunk.rules ? join(joined, chunk) : chunk;
    if (joined.ids.length < SMALL_CHUNK) continue;
    yield joined;
    joined = undefined;
  }
  if (joined) yield joined;
}

function join(first: UserChunk, { ids, bitmaps }: UserChunk): UserChunk {
  return { rules: first.rules, ids: first.ids.concat(ids), bitmaps: first.bitmaps.concat(bitmaps) };
}

/** One entry for each cell, empty ones too, so that the caller can pause between any two. */
function* entriesOf({ rules, ids, bitmaps }: UserChunk, request: GetListRequest): Generator<GetListEntry> {
  const assigned = request.mode === GetListMode.GET_LIST_MODE_ASSIGNED;
  const everyScope = request.forumIds.length === 0;
  const holders = new Holders(ids, bitmaps, everyScope ? undefined : new Set(request.forumIds));
  const options = matchingOptions(rules.catalog, request.options);
  const forumOptions = everyScope && !assigned ? options.filter((option) => option.local) : options;

  let scopes = ascendingIds(request.forumIds);
  if (everyScope) scopes = assigned ? ascendingIds(holders.scopesWithRows()) : [GLOBAL_SCOPE, ...rules.forumIds];

  for (const forumId of scopes) {
    for (const option of forumId === GLOBAL_SCOPE ? options : forumOptions) {
      const userIds = assigned ? holders.assigned(option, forumId) : holders.allowed(option, forumId);
      yield { forumId, option: option.name, userIds };
    }
  }
}
