import { type Shift, foldEffect } from '../../api/fold-effect';
import type { Effect } from '../../api/messages';
import { count } from '../../support/count';
import { Icon } from '../parts/icon';
import { UserNames } from '../parts/user-names';
import { useBoard } from '../state/board';

const SHIFTS_LISTED = 6;

export function EffectCard({ effect }: { effect: Effect | undefined }) {
  if (!effect) return <p class="problem">The server sent no effect.</p>;
  const shifts = foldEffect(effect.changes).sort((a, b) => b.size - a.size);
  return (
    <section class="card">
      <h2>
        {effect.userCount === 0
          ? 'Nobody would gain or lose anything'
          : `${count(effect.userCount, 'user')} would be affected`}
      </h2>
      {shifts.length > 0 && <Shifts shifts={shifts.slice(0, SHIFTS_LISTED)} />}
      {shifts.length > SHIFTS_LISTED && (
        <details>
          <summary>{count(shifts.length - SHIFTS_LISTED, 'more change')}</summary>
          <Shifts shifts={shifts.slice(SHIFTS_LISTED)} />
        </details>
      )}
      {effect.changeCount > effect.changes.length && (
        <p class="muted small">
          These are the largest of {count(effect.changeCount, 'change')} to an option in a forum.
        </p>
      )}
    </section>
  );
}

function Shifts({ shifts }: { shifts: readonly Shift[] }) {
  return (
    <ul class="shifts">
      {shifts.map((shift, i) => (
        <ShiftItem key={i} {...shift} />
      ))}
    </ul>
  );
}

function ShiftItem({ verb, size, first, options, scopes }: Shift) {
  const board = useBoard();
  return (
    <li>
      <span class={`shift-sign shift-${verb}`}>
        <Icon name={verb} />
      </span>
      <div class="stack-tight">
        <p>
          <strong>{`${count(size, 'user')} ${verb}${size === 1 ? 's' : ''}`}</strong>{' '}
          {options.flatMap((option) => [<code key={option}>{option}</code>, ' '])}
          {board.places(scopes.map((scope) => scope.forumId))}
        </p>
        <UserNames users={first} total={size} />
      </div>
    </li>
  );
}
