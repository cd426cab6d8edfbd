import { useRef, useState } from 'preact/hooks';
import { call } from '../api';
import { type Change, changeHref, changeIn, planOf, requiredId } from '../change';
import { findUsers } from '../find-users';
import { ChangeForm } from '../parts/change-form';
import { ChangeReport } from '../parts/change-report';
import { Loaded } from '../parts/loaded';
import { Page } from '../parts/page';
import { userName } from '../parts/user-names';
import { navigate, useAddress } from '../state/address';
import { Board, useBoard } from '../state/board';
import { useLoad } from '../state/use-load';

export function WhatIfView() {
  const change = changeIn(useAddress().searchParams);
  const result = useRef<HTMLDivElement>(null);
  const [tries, setTries] = useState(0);

  function tryOut(next: Change): void {
    navigate(changeHref(next));
    // The same change again asks again, since the board may have moved on.
    setTries(tries + 1);
    result.current?.scrollIntoView({ block: 'nearest' });
  }

  return (
    <Page title="What if" lead="Try a change, and see who gains and who loses. Nothing is written." layout="wide">
      <div class="what-if">
        <ChangeForm tried={change} onSubmit={tryOut} />
        <div class="stack what-if-result" ref={result} aria-live="polite">
          {change.id === '' ? (
            <p class="empty">Describe a change, and its effect appears here.</p>
          ) : (
            <Preview key={tries} change={change} />
          )}
        </div>
      </div>
    </Page>
  );
}

function Preview({ change }: { change: Change }) {
  const board = useBoard();
  const load = useLoad(
    async (signal) => {
      const holderId =
        change.holder === 'user' ? await userIdOf(change.id, signal) : requiredId(change.holder, change.id);
      // The command for a role repeats its other settings, and stale ones would undo someone's edit.
      const current = change.holder === 'role' ? new Board(await call('describe', {}, signal)) : board;
      const { request, command } = planOf(change, holderId, current);
      const { report } = await call('previewChange', request, signal);
      if (!report?.effect) throw new Error('the server sent no effect');
      return { report, effect: report.effect, command };
    },
    [change],
  );
  return (
    <Loaded load={load} waiting="Working out who is affected…">
      {(preview) => <ChangeReport {...preview} />}
    </Loaded>
  );
}

async function userIdOf(text: string, signal: AbortSignal): Promise<number> {
  const users = await findUsers(text, signal);
  const [user, ...others] = users;
  const byId = users.find(({ userId }) => String(userId) === text);
  if (byId) return byId.userId;
  if (!user) throw new Error(`nobody is called “${text}”`);
  if (others.length === 0) return user.userId;
  throw new Error(
    `several users match; give an id: ${users.map((one) => `${one.userId} for ${userName(one)}`).join(', ')}`,
  );
}
