import { useEffect, useState } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { User } from '../../api/messages';
import { call } from '../api';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { Page } from '../parts/page';
import { UserField } from '../parts/names/user-field';
import { UserNames } from '../parts/names/user-names';
import { amend, navigate, useAddress } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { findUsers, sortedByName } from '../users';
import { holdersHref } from './holders';

const MAX_MATCHES = 100;
const GUESTS: User = { userId: 1, name: 'Guests' };
const STAFF = new Map([
  ['a_', 'Administrators'],
  ['m_', 'Moderators of the whole board'],
]);

export function UserSearchView() {
  const query = useAddress().searchParams;
  const name = query.get('name') ?? '';
  const [text, setText] = useState(name);

  function submit(event: Event): void {
    event.preventDefault();
    amend({ name: text.trim() });
  }

  return (
    <Page title="Users" lead="Find a user to see their groups, and what they may do in each forum.">
      <form class="toolbar" role="search" onSubmit={submit}>
        <UserField
          label="Name or id"
          value={text}
          onChange={setText}
          onChoose={({ userId }) => navigate(`/users/${userId}`)}
        />
        <button class="primary">Find</button>
      </form>
      {name !== '' && <Matches name={name} />}
      <section class="card">
        <h2>Visitors who have not signed in</h2>
        <p class="muted">They share one account. What it may do, anyone on the internet may do.</p>
        <UserNames users={[GUESTS]} />
      </section>
      {query.has('staff') ? (
        <Staff />
      ) : (
        // It reads every user, so it waits to be asked for.
        <Link href="/users?staff=1">List the administrators and board-wide moderators</Link>
      )}
    </Page>
  );
}

function Matches({ name }: { name: string }) {
  const load = useLoad(
    async (signal) => {
      const exact = await findUsers(name, signal);
      // Digits that are an id may be a part of someone else's name too.
      if (exact.length > 0 && !/^\d+$/.test(name)) return exact;
      const { users } = await call('findUsers', { namePart: name, prefixLimit: MAX_MATCHES }, signal);
      return [...exact, ...sortedByName(users).filter((user) => !exact.some(({ userId }) => userId === user.userId))];
    },
    [name],
  );
  const onlyId = load.status === 'done' && load.value.length === 1 ? load.value[0]?.userId : undefined;
  useEffect(() => {
    if (onlyId !== undefined) navigate(`/users/${onlyId}`, 'replaceState');
  }, [onlyId]);

  return (
    <Loaded load={load} waiting="Searching…">
      {(users) => (
        <section class="card" role="status">
          <h2>{users.length === 0 ? `Nobody is called “${name}”` : `Users who match “${name}”`}</h2>
          {users.length === 0 && <p class="muted">No name has that in it, in any case, with or without accents.</p>}
          {users.some(({ userId }) => String(userId) === name) && (
            <p class="muted">The first has the id {name}, and the others have it in their names. Which do you mean?</p>
          )}
          {users.length > 0 && <UserNames users={users} />}
          {users.length >= MAX_MATCHES && <p class="muted">There may be more. Type more of the name.</p>}
        </section>
      )}
    </Loaded>
  );
}

function Staff() {
  const board = useBoard();
  const options = [...STAFF.keys()].filter((option) => board.options.get(option)?.isGlobal);
  const load = useLoad(
    async (signal) =>
      options.length > 0 ? (await call('getHolders', { forumId: GLOBAL_SCOPE, options }, signal)).holders : [],
    [options],
  );
  return (
    <Loaded load={load} waiting="Looking for the staff…">
      {(holders) =>
        holders.map(({ option, users }) => (
          <section key={option} class="card">
            <h2>{STAFF.get(option)}</h2>
            {users?.count ? (
              <UserNames
                users={users.sample}
                total={users.count}
                hrefOfAll={holdersHref({ forumId: GLOBAL_SCOPE, option })}
              />
            ) : (
              <p class="muted">Nobody.</p>
            )}
          </section>
        ))
      }
    </Loaded>
  );
}
