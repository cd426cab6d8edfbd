import { useMemo } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Membership, Standing, User } from '../../api/messages';
import { count } from '../../support/count';
import { call, stream } from '../api';
import { byType, meaningOf, tabOf, typeName } from '../words/options';
import { Explanation } from '../parts/explanation';
import { Choice, TextField, filterBy } from '../parts/fields';
import { Grid } from '../parts/grid/grid';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { Legend, Mark, type MarkKind } from '../parts/mark';
import { NotFound, Page } from '../parts/page';
import { amend, href, idIn, useAddress } from '../state/address';
import { useBoard } from '../state/board';
import { useMarks } from '../state/member-marks';
import { useLoad } from '../state/use-load';
import { textFor, userName } from '../users';
import { changeHref } from '../what-if/change';
import { QUESTIONS, WholeAnswers } from '../words/whole-answer';

const BOARD_WIDE = 'board';
const IN_SHORT = 'short';
const MEANINGS_IN_SHORT = {
  yes: 'they can',
  queued: 'a moderator approves it first',
  password: "after entering the forum's password",
  blocked: 'by a ban, a lock or the like',
  no: 'choose a cell to see why',
};
const MEANINGS = { yes: 'granted', never: 'blocked by a Never', no: 'nothing grants it' };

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
  const tabs = [...localTypes.keys()].map((type): [string, string] => [type, typeName(type)]);
  if (board.overview.knowsLocks) tabs.unshift([IN_SHORT, 'In short']);
  const tab = query.get('show') ?? tabs[0]?.[0] ?? BOARD_WIDE;
  const localOptions = tab === IN_SHORT ? QUESTIONS.map((question) => question.option) : localTypes.get(tab);

  const options = localOptions ?? globalTypes.flatMap(([, names]) => names);
  const forumIds = localOptions ? [] : [GLOBAL_SCOPE];
  const load = useLoad(
    async (signal) => {
      const whole = await WholeAnswers.load(board, user.userId, signal);
      const inShort: MarkAt = (forumId, option) => whole?.at(forumId, option)?.mark ?? 'no';
      const markAt = whole && tab === IN_SHORT ? inShort : await loadMarks(user.userId, options, forumIds, signal);
      return { markAt, turnedAway: whole?.turnedAway };
    },
    [user.userId, tab],
  );
  const mark = useMarks([user.userId])(user.userId);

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
      lead={[`User ${user.userId}`, standing.founder && 'a founder', mark].filter(Boolean).join(', ')}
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
        {({ markAt, turnedAway }) => (
          <>
            {turnedAway && (
              <p class="notice">Whatever their settings say, they can do nothing, because {turnedAway}.</p>
            )}
            {localOptions ? (
              <InForums {...{ options, filter, markAt, selected }} isInShort={tab === IN_SHORT} />
            ) : (
              <BoardWide types={globalTypes} markAt={markAt} />
            )}
          </>
        )}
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
  isInShort: boolean;
  filter: string;
  markAt: MarkAt;
  selected: { forumId: number; key: string } | undefined;
}

function InForums({ options, isInShort, filter, markAt, selected }: InForumsProps) {
  const board = useBoard();
  const rows = useMemo(() => {
    const forumIds = board.withParents(filterBy(filter));
    return [...board.forums.values()].filter((forum) => forumIds.has(forum.forumId));
  }, [board, filter]);
  const columns = isInShort
    ? QUESTIONS.map(({ name, option }) => ({ key: option, name }))
    : options.map((name) => ({ key: name, name, note: meaningOf(name) }));

  if (rows.length === 0) return <p class="empty">No forum to show.</p>;
  return (
    <>
      <Grid
        label="What the user may do, by forum and option"
        {...{ rows, columns, markAt, selected }}
        onSelect={(forum, option) => amend({ forum, option })}
      />
      <div class="grid-foot">
        <Legend meanings={isInShort ? MEANINGS_IN_SHORT : MEANINGS} />
        <span role="status">
          {count(rows.length, 'forum')}
          {!isInShort && `, ${count(columns.length, 'option')}`}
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
                    <code>{option}</code>{' '}
                    <small>{[meaningOf(option), tabOf(option)].filter(Boolean).join(' · ')}</small>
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
