import { useMemo } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Membership, Standing, User } from '../../api/messages';
import { count } from '../../support/count';
import { call, stream } from '../api';
import { byType, meaningOf, typeName } from '../options';
import { Explanation } from '../parts/explanation';
import { Choice, TextField, filterBy } from '../parts/fields';
import { Grid } from '../parts/grid';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { Legend, Mark, type MarkKind } from '../parts/mark';
import { NotFound, Page } from '../parts/page';
import { amend, href, idIn, useAddress } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { textFor, userName } from '../users';
import { changeHref } from '../what-if/change';

const BOARD_WIDE = 'board';
const MEANINGS = { yes: 'allowed', never: 'blocked by a Never', no: 'nothing grants it' };

type MarkAt = (forumId: number, option: string) => MarkKind;

export function UserView({ userId }: { userId: number }) {
  const load = useLoad((signal) => call('findUsers', { userIds: [userId], withStandings: true }, signal), [userId]);
  return (
    <Loaded load={load}>
      {({ users: [user], standings: [standing] }) =>
        user && standing ? <UserPage user={user} standing={standing} /> : <NotFound what={`user ${userId}`} />
      }
    </Loaded>
  );
}

function UserPage({ user, standing }: { user: User; standing: Standing }) {
  const board = useBoard();
  const query = useAddress().searchParams;
  const all = [...board.options.values()];
  const globalTypes = byType(all.filter((option) => option.isGlobal));
  const localTypes = new Map(byType(all.filter((option) => option.isLocal)));
  const tabs = [...localTypes.keys()].map((type) => [type, typeName(type)] as const);
  const tab = query.get('show') ?? tabs[0]?.[0] ?? BOARD_WIDE;
  const localOptions = localTypes.get(tab);

  const options = localOptions ?? globalTypes.flatMap(([, names]) => names);
  const forumIds = localOptions ? [] : [GLOBAL_SCOPE];
  const load = useLoad((signal) => loadMarks(user.userId, options, forumIds, signal), [user.userId, tab]);

  const [forumId, option, filter] = [idIn(query.get('forum')), query.get('option'), query.get('forums') ?? ''];
  const selected = forumId === undefined || option === null ? undefined : { forumId, key: option };
  const aside = selected && (
    <Explanation
      subject={{ kind: 'user', id: user.userId, name: userName(user) }}
      option={selected.key}
      forumId={selected.forumId}
      onClose={() => amend({ forum: '', option: '' })}
    />
  );

  return (
    <Page
      title={userName(user)}
      above={
        <Link class="small" href="/users">
          Users
        </Link>
      }
      lead={`User ${user.userId}${standing.founder ? ', a founder' : ''}`}
      layout={localOptions ? 'grid' : 'wide'}
      aside={aside}
    >
      <div class="chips">
        <Groups memberships={standing.memberships} />
        <Link class="small" href={changeHref({ holder: 'member', id: textFor(user) })}>
          What if they joined or left a group?
        </Link>
      </div>
      <div class="toolbar">
        <Choice
          label="Permissions"
          choices={[...tabs, [BOARD_WIDE, 'Board-wide']]}
          value={tab}
          onChange={(show) => amend({ show, forum: '', option: '' })}
        />
        {localOptions && (
          <TextField label="Forums" placeholder="Filter" value={filter} onChange={(forums) => amend({ forums })} />
        )}
      </div>
      <Loaded load={load}>
        {(markAt) =>
          localOptions ? (
            <InForums {...{ options, filter, markAt, selected }} />
          ) : (
            <BoardWide types={globalTypes} markAt={markAt} />
          )
        }
      </Loaded>
    </Page>
  );
}

/** What is allowed comes from Check's own list. The stored settings only tell a Never from a plain no. */
async function loadMarks(userId: number, options: string[], forumIds: number[], signal: AbortSignal): Promise<MarkAt> {
  const request = { userIds: [userId], options, forumIds };
  const [lists, raw] = await Promise.all([stream('getList', request, signal), stream('getRawData', request, signal)]);
  const marks = new Map<string, MarkKind>();
  for (const row of raw.flatMap((message) => message.rows)) {
    if (row.setting === 'SETTING_NEVER') marks.set(`${row.forumId} ${row.option}`, 'never');
  }
  for (const entry of lists.flatMap((message) => message.entries)) marks.set(`${entry.forumId} ${entry.option}`, 'yes');
  return (forumId, option) => marks.get(`${forumId} ${option}`) ?? 'no';
}

function Groups({ memberships }: { memberships: readonly Membership[] }) {
  const board = useBoard();
  if (memberships.length === 0) return <p class="muted">In no group.</p>;
  return (
    <ul class="chips" aria-label="Groups">
      {memberships.map(({ groupId, leader, pending, counts }, i) => {
        const notes = [
          !board.groups.has(groupId) && 'deleted',
          leader && 'leader',
          pending && 'pending',
          !counts && 'does not count',
        ];
        return (
          <li key={i}>
            <Link class={counts ? 'chip' : 'chip chip-idle'} href={href('/', { groups: board.groupName(groupId) })}>
              {board.groupName(groupId)} <small>{notes.filter(Boolean).join(', ')}</small>
            </Link>
          </li>
        );
      })}
    </ul>
  );
}

interface InForumsProps {
  options: string[];
  filter: string;
  markAt: MarkAt;
  selected: { forumId: number; key: string } | undefined;
}

function InForums({ options, filter, markAt, selected }: InForumsProps) {
  const board = useBoard();
  const rows = useMemo(() => {
    const passes = filterBy(filter);
    const named = [...board.forums.values()].map((forum) => ({ ...forum, name: board.forumName(forum.forumId) }));
    return named.filter((forum) => passes(forum.forumId, forum.name));
  }, [board, filter]);
  const columns = options.map((name) => ({ key: name, name, note: meaningOf(name) }));

  if (rows.length === 0) return <p class="empty">No forum to show.</p>;
  return (
    <>
      <Grid
        label="What the user may do, by forum and option"
        {...{ rows, columns, markAt, selected }}
        onSelect={(forum, option) => amend({ forum, option })}
      />
      <div class="grid-foot">
        <Legend meanings={MEANINGS} />
        <span role="status">
          {count(rows.length, 'forum')}, {count(columns.length, 'option')}
        </span>
      </div>
    </>
  );
}

function BoardWide({ types, markAt }: { types: [string, string[]][]; markAt: MarkAt }) {
  return (
    <div class="columns">
      {types.map(([type, names]) => (
        <section key={type} class="card">
          <h2>{typeName(type)}</h2>
          <ul class="rows">
            {names.map((option) => (
              <li key={option}>
                <button class="row" onClick={() => amend({ forum: GLOBAL_SCOPE, option })}>
                  <span>
                    <code>{option}</code> <small>{meaningOf(option)}</small>
                  </span>
                  <Mark kind={markAt(GLOBAL_SCOPE, option)} />
                </button>
              </li>
            ))}
          </ul>
        </section>
      ))}
    </div>
  );
}
