import { useState } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { type Shift, foldEffect } from '../../api/fold-effect';
import type { Effect, WriteReport } from '../../api/messages';
import { count } from '../../support/count';
import { useBoard } from '../state/board';
import { Icon } from './icon';
import { UserNames } from './user-names';

const SHIFTS_LISTED = 6;
const PLACES_LISTED = 5;

export function ChangeReport({ report, effect, command }: { report: WriteReport; effect: Effect; command: string }) {
  const shifts = foldEffect(effect.changes).sort((a, b) => b.size - a.size);
  const isPartial = effect.changeCount > effect.changes.length;
  return (
    <>
      <section class="card">
        <h2>
          {effect.userCount === 0
            ? 'Nobody would gain or lose anything'
            : `${count(effect.userCount, 'user')} would be affected`}
        </h2>
        {effect.userCount === 0 && report.changeCount > 0 && (
          <p class="muted">Stored settings would change, but no answer would.</p>
        )}
        {shifts.length > 0 && <Shifts shifts={shifts.slice(0, SHIFTS_LISTED)} />}
        {shifts.length > SHIFTS_LISTED && (
          <details>
            <summary>{count(shifts.length - SHIFTS_LISTED, 'more change')}</summary>
            <Shifts shifts={shifts.slice(SHIFTS_LISTED)} />
          </details>
        )}
        {isPartial && (
          <p class="muted small">
            These are the largest of {count(effect.changeCount, 'change')} to an option in a forum.
          </p>
        )}
      </section>
      <section class="card">
        <h2>The command that would make it</h2>
        <Command key={command} text={command} />
        <p class="muted small">
          It would change {count(report.changeCount, 'row')}. Run it against a server that has{' '}
          <code>--allow-writes</code>, with an admin token if it has tokens.
        </p>
        {report.warnings.map((warning) => (
          <p key={warning} class="small">
            {warning}
          </p>
        ))}
      </section>
    </>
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
  const places = scopes
    .slice(0, PLACES_LISTED)
    .map(({ forumId }) => (forumId === GLOBAL_SCOPE ? 'the whole board' : board.forumName(forumId)));
  if (scopes.length > places.length) places.push(count(scopes.length - places.length, 'more forum'));
  return (
    <li>
      <span class={`shift-sign shift-${verb}`}>
        <Icon name={verb} />
      </span>
      <div class="stack-tight">
        <p>
          <strong>{`${count(size, 'user')} ${verb}${size === 1 ? 's' : ''}`}</strong>{' '}
          {options.flatMap((option) => [<code key={option}>{option}</code>, ' '])}
          in {new Intl.ListFormat('en-GB').format(places)}
        </p>
        <UserNames users={first} total={size} />
      </div>
    </li>
  );
}

function Command({ text }: { text: string }) {
  const [label, setLabel] = useState('Copy');
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setLabel('Copied');
    } catch {
      // Browsers keep the clipboard from pages that come over plain HTTP from another machine.
      setLabel('Select it to copy');
    }
  }
  return (
    <div class="command">
      <code>{text}</code>
      <button onClick={() => void copy()}>{label}</button>
    </div>
  );
}
