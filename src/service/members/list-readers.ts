import { LIMITS } from '../../api/limits';
import type { ListReadersRequest, ListReadersResponse } from '../../api/messages';
import { unpacked } from '../../board/packed/users';
import { atOneMoment } from '../../cache/span';
import type { Bitmap } from '../../rules/permissions/bitmap';
import { matchingOptions } from '../../rules/permissions/option-filter';
import { relevanceTo } from '../../rules/permissions/relevance';
import { stateOf } from '../../rules/visitors/members';
import { holds } from '../../rules/visitors/permissions';
import type { Account } from '../../rules/visitors/rows';
import type { Site } from '../../rules/visitors/site';
import { chunksOf } from '../../support/collections/chunks';
import { ascendingIds } from '../../support/collections/ids';
import { invalid } from '../../support/errors';
import { chunkOf } from '../decisions/user-chunks';
import type { Call, Sources } from '../handlers';
import { TimeSlice } from '../time-slice';
import { checkUserIds } from '../visitors/requests';
import { nowInSeconds } from '../visitors/visitor-resolver';
import type { VisitorRows } from '../visitors/visitor-rows';

const USERS_PER_STEP = 2000;

type Parts = Sources & { readonly rows: VisitorRows };

export async function* listReaders(
  parts: Parts,
  request: ListReadersRequest,
  call: Call,
): AsyncGenerator<ListReadersResponse> {
  if (request.forumId === 0) throw invalid('forum_id must be at least 1');
  checkUserIds(request.userIds, LIMITS.ids);
  const slice = new TimeSlice(call);
  const scanned = request.userIds.length === 0 ? await readersByScan(parts, request) : undefined;
  for await (const userIds of scanned ?? readersByKey(parts, request)) {
    if (userIds.length > 0) yield { userIds };
    if (slice.isOver) await slice.awaitNext();
  }
}

function readerTest(site: Site, { forumId, ignorePassword }: ListReadersRequest) {
  const [forum, now] = [site.forums.get(forumId), nowInSeconds()];
  const isOpen = forum !== undefined && (ignorePassword || !forum.hasPassword);
  return (account: Pick<Account, 'id' | 'type'>, permissions: Bitmap): boolean =>
    isOpen && holds(permissions, 'f_read', forumId) && stateOf(site, account, now) === 'MEMBER_STATE_ACTIVE';
}

/**
 * GetList's quick scan, of members alone. It sees accounts and permissions at one moment. Rules, bans and the password
 * are read on both sides of that. Undefined where there is no such scan.
 */
async function readersByScan({ board, cache, rows }: Parts, request: ListReadersRequest) {
  const [before, version] = [(await rows.site()).value, await cache.currentRules()];
  const relevance = relevanceTo(version.rules, matchingOptions(version.rules.catalog, ['f_read']), [request.forumId]);
  const chunks = await board.readRelevantUsers({ ...relevance, membersOnly: true });
  if (!chunks || (await cache.currentRules()) !== version) return undefined;
  const after = (await rows.site(rows.fromNowOn())).value;
  const tests = [...new Set([before, after])].map((site) => readerTest(site, request));

  return (function* () {
    for (const users of chunks) {
      const { bitmaps } = chunkOf({ version, users });
      const readers = users.filter(({ id, founder }, i) =>
        tests.every((isReader) => isReader({ id, type: founder ? 'founder' : 'normal' }, bitmaps[i] as Bitmap)),
      );
      yield readers.map((user) => user.id);
    }
  })();
}

async function* readersByKey({ board, cache, rows }: Parts, request: ListReadersRequest): AsyncGenerator<number[]> {
  async function* allIds(): AsyncGenerator<number[]> {
    for await (const users of unpacked(board.scanUsers())) yield users.map((user) => user.id);
  }
  for await (const someIds of request.userIds.length > 0 ? [ascendingIds(request.userIds)] : allIds()) {
    for (const ids of chunksOf(someIds, USERS_PER_STEP)) {
      const { accounts, site, bitmaps } = await atOneMoment(async (use) => ({
        accounts: await use('accounts', rows.accountsOf(ids)),
        site: await use('site', rows.site),
        bitmaps: await use('permissions', (wanted) => cache.getHeld(ids, wanted)),
      }));
      const isReader = readerTest(site, request);
      yield ids.filter((id, i) => {
        const account = accounts.get(id);
        return account !== undefined && isReader(account, bitmaps[i] as Bitmap);
      });
    }
  }
}
