import { LIMITS } from '../../api/limits';
import type { User } from '../../api/messages';
import { foldName } from '../../rules/names/fold-name';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { count } from '../../support/count';
import { call, stream } from '../api';
import { meaningOf, typeOf } from '../words/options';
import { TextField, filterBy } from '../parts/fields';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { Page } from '../parts/page';
import { UserNames } from '../parts/names/user-names';
import { amend, href, idIn, useAddress } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { useSettled } from '../state/use-settled';
import { sortedByName } from '../users';

const PAGE_SIZE = 200;

interface Held {
  forumId: number;
  option: string;
}

export const holdersHref = ({ forumId, option }: Held): string => href(`/forums/${forumId}`, { holders: option });

/** The user's page, with the reason why they hold it. */
export function reasonHref(userId: number, { forumId, option }: Held): string {
  return href(`/users/${userId}`, {
    show: forumId === GLOBAL_SCOPE ? 'board' : typeOf(option),
    forum: forumId,
    option,
  });
}

/** The holders' ids are read once, so that neither a page nor a search has to go through every user again. */
export function HoldersView(held: Held) {
  const { forumId, option } = held;
  const board = useBoard();
  const text = useAddress().searchParams.get('name') ?? '';
  const search = useSettled(text.trim());
  const load = useLoad((signal) => loadHolders(held, signal), [held]);
  const meaning = meaningOf(option);

  return (
    <Page
      title={`Who holds ${option} ${board.places([forumId])}`}
      above={
        <Link class="small" href={href(`/forums/${forumId}`, { option })}>
          {board.forumName(forumId)}
        </Link>
      }
      lead={`${meaning ? `They may ${meaning}. ` : ''}Choose a name to see why.`}
      layout="wide"
    >
      <Loaded load={load} waiting="Looking through the users…">
        {({ ids, users }) => (
          <>
            <div class="toolbar" role="search">
              <TextField label="Part of a name, or an id" value={text} onChange={(name) => amend({ name, page: '' })} />
            </div>
            {users && <Matches {...{ held, users, search }} />}
            {!users && search === '' && <ById {...{ held, ids }} />}
            {!users && search !== '' && <ByPart {...{ held, ids, search }} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}

/** With their names, if one call can give them all. */
async function loadHolders({ forumId, option }: Held, signal: AbortSignal) {
  const lists = await stream('getList', { options: [option], forumIds: [forumId] }, signal);
  const entries = lists.flatMap((message) => message.entries).filter((entry) => entry.option === option);
  const ids = entries.flatMap((entry) => entry.userIds).sort((a, b) => a - b);
  const users = ids.length <= LIMITS.usersToFind ? sortedByName(await usersWith(ids, signal)) : undefined;
  return { ids, users };
}

async function usersWith(userIds: number[], signal: AbortSignal): Promise<User[]> {
  return (await call('findUsers', { userIds }, signal)).users;
}

function Matches({ held, users, search }: { held: Held; users: readonly User[]; search: string }) {
  const passes = filterBy(search);
  const matches = users.filter((user) => passes(user.userId, user.name));
  const { shown, pager } = usePage(matches, 'by name');
  return (
    <>
      {pager}
      <UserNames users={shown} hrefOf={(id) => reasonHref(id, held)} />
    </>
  );
}

function ById({ held, ids }: { held: Held; ids: readonly number[] }) {
  const { shown, pager } = usePage(ids, 'by id');
  const load = useLoad((signal) => usersWith(shown, signal), [shown]);
  return (
    <>
      {pager}
      <Loaded load={load}>{(users) => <UserNames users={users} hrefOf={(id) => reasonHref(id, held)} />}</Loaded>
    </>
  );
}

function ByPart({ held, ids, search }: { held: Held; ids: readonly number[]; search: string }) {
  const load = useLoad(
    async (signal) => {
      const userIds = ids.filter((id) => id === idIn(search));
      const request = { userIds, namePart: search, prefixLimit: LIMITS.usersToFind };
      const found = new Map((await call('findUsers', request, signal)).users.map((user) => [user.userId, user]));
      return { users: sortedByName(ids.flatMap((id) => found.get(id) ?? [])), isCut: found.size >= LIMITS.usersToFind };
    },
    [foldName(search)],
  );
  return (
    <Loaded load={load} waiting="Searching…">
      {({ users, isCut }) => (
        <>
          {isCut && <p class="notice">So many names have this in them that some holders may be missing. Type more.</p>}
          <Matches held={held} users={users} search="" />
        </>
      )}
    </Loaded>
  );
}

function usePage<Item>(items: readonly Item[], order: string) {
  const last = Math.max(Math.ceil(items.length / PAGE_SIZE), 1);
  const page = Math.min(Math.max(idIn(useAddress().searchParams.get('page')) ?? 1, 1), last);
  // Not `disabled`, which would drop the focus at the last page.
  const button = (text: string, to: number) => (
    <button aria-disabled={to === page} onClick={() => amend({ page: to })}>
      {text}
    </button>
  );
  const pager = (
    <div class="pager">
      <p role="status">
        <strong>{count(items.length, 'user')}</strong>
        {last > 1 && `, ${order}: page ${page.toLocaleString('en-US')} of ${last.toLocaleString('en-US')}`}
      </p>
      {last > 1 && (
        <nav class="toolbar" aria-label="Pages">
          {button('First', 1)}
          {button('Previous', Math.max(page - 1, 1))}
          {button('Next', Math.min(page + 1, last))}
          {button('Last', last)}
        </nav>
      )}
    </div>
  );
  return { shown: items.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE), pager };
}
