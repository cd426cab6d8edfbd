import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { GetHoldersResponse } from '../../api/messages';
import { count } from '../../support/count';
import { call } from '../api';
import { Explanation } from '../parts/explanation';
import { OptionSelect } from '../parts/fields';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { NotFound, Page } from '../parts/page';
import { UserNames } from '../parts/names/user-names';
import { amend, idIn, useAddress } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { meaningOf } from '../words/options';
import { HoldersView, holdersHref, reasonHref } from './holders';

const GROUPS_LISTED = 12;
const IN_A_FORUM = new Map([
  ['f_read', 'Read'],
  ['f_post', 'Post'],
  ['m_', 'Moderate'],
]);
const BOARD_WIDE = new Map([
  ['m_', 'Moderate'],
  ['a_', 'Administer'],
]);

const WARNINGS: Record<string, string> = {
  locked: 'This forum is locked, so only its moderators can post or reply, whoever holds the options.',
  password: 'This forum has a password, which everyone must enter, whatever options they hold.',
};

export function ForumView({ forumId }: { forumId: number }) {
  const board = useBoard();
  const option = useAddress().searchParams.get('holders');
  if (!board.forums.has(forumId) && forumId !== GLOBAL_SCOPE) return <NotFound what={`forum ${forumId}`} />;
  if (option === null) return <ForumPage forumId={forumId} />;
  return board.options.has(option) ? <HoldersView {...{ forumId, option }} /> : <NotFound what={`option ${option}`} />;
}

function ForumPage({ forumId }: { forumId: number }) {
  const board = useBoard();
  const query = useAddress().searchParams;
  const isGlobal = forumId === GLOBAL_SCOPE;
  const titles = isGlobal ? BOARD_WIDE : IN_A_FORUM;
  const offered = [...board.options.values()].filter((option) => (isGlobal ? option.isGlobal : option.isLocal));
  const extra = query.get('option') ?? '';
  const options = [...new Set([...titles.keys(), extra])].filter((name) => board.options.has(name));
  const load = useLoad(
    async (signal) =>
      options.length > 0 ? call('getHolders', { forumId, options }, signal) : { holders: [], userCount: 0 },
    [forumId, options],
  );

  const [groupId, why] = [idIn(query.get('group')), query.get('why')];
  const aside = groupId !== undefined && why !== null && (
    <Explanation
      subject={{ kind: 'group', id: groupId, name: board.groupName(groupId) }}
      option={why}
      forumId={forumId}
      onClose={() => amend({ group: '', why: '' })}
    />
  );
  const path = (
    <nav class="path small" aria-label="Parents">
      <Link href="/forums">Forums</Link>
      {board.parentsOf(forumId).map((parent) => (
        <Link key={parent.forumId} href={`/forums/${parent.forumId}`}>
          {board.forumName(parent.forumId)}
        </Link>
      ))}
    </nav>
  );

  return (
    <Page
      title={board.forumName(forumId)}
      above={path}
      lead="Who really holds each option, with all their groups and own settings counted."
      layout="wide"
      aside={aside}
    >
      {board.marksOf(forumId).map((mark) => (
        <p key={mark} class="notice">
          {WARNINGS[mark]}
        </p>
      ))}
      <div class="toolbar">
        <OptionSelect
          label="Also show"
          none="No other option"
          options={offered}
          value={extra}
          onChange={(option) => amend({ option, group: '', why: '' })}
        />
      </div>
      <Loaded load={load} waiting="Counting users…">
        {({ holders, userCount }) => (
          <div class="columns">
            {holders.map((some) => (
              <HoldersCard
                key={some.option}
                title={titles.get(some.option)}
                holders={some}
                {...{ forumId, userCount }}
              />
            ))}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

interface CardProps {
  title: string | undefined;
  holders: GetHoldersResponse['holders'][number];
  forumId: number;
  userCount: number;
}

function HoldersCard({ title, holders: { option, users, groups }, forumId, userCount }: CardProps) {
  const board = useBoard();
  const total = users?.count ?? 0;
  const largest = groups.toSorted((a, b) => b.holderCount - a.holderCount);

  const listOf = (some: typeof groups) => (
    <ul class="rows">
      {some.map(({ groupId, holderCount, memberCount }) => (
        <li key={groupId}>
          <button class="row" onClick={() => amend({ group: groupId, why: option })}>
            <span>{board.groupName(groupId)}</span>
            <small>
              {holderCount.toLocaleString('en-US')} of {memberCount.toLocaleString('en-US')}
            </small>
          </button>
        </li>
      ))}
    </ul>
  );

  return (
    <section class="card">
      <h2>
        {title ?? `May ${meaningOf(option) ?? 'use'}`} <code>{option}</code>
      </h2>
      <p>
        <strong class="figure">{total.toLocaleString('en-US')}</strong>{' '}
        <span class="muted">of {count(userCount, 'user')}</span>
      </p>
      <progress aria-label={`Share of users who hold ${option}`} value={total} max={Math.max(userCount, 1)} />
      {users && total > 0 && (
        <UserNames
          users={users.sample}
          total={total}
          hrefOf={(id) => reasonHref(id, { forumId, option })}
          hrefOfAll={holdersHref({ forumId, option })}
        />
      )}
      {groups.length > 0 && <h3>Members who do, by group</h3>}
      {groups.length > 0 && listOf(largest.slice(0, GROUPS_LISTED))}
      {groups.length > GROUPS_LISTED && (
        <details>
          <summary>{count(groups.length - GROUPS_LISTED, 'more group')}</summary>
          {listOf(largest.slice(GROUPS_LISTED))}
        </details>
      )}
    </section>
  );
}
