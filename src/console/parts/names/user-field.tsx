import { useId, useState } from 'preact/hooks';
import type { User } from '../../../api/messages';
import { count } from '../../../support/count';
import { call } from '../../api';
import { useMarks } from '../../state/member-marks';
import { useLoad } from '../../state/use-load';
import { useSettled } from '../../state/use-settled';
import { sortedByName, userName } from '../../users';
import { NAME_INPUT } from '../fields';
import { Notes } from './notes';

const NONE = -1;

interface Props {
  label: string;
  value: string;
  onChange: (text: string) => void;
  onChoose: (user: User) => void;
}

/** A field for a user's name or id, which suggests names as they are typed. */
export function UserField({ label, value, onChange, onChoose }: Props) {
  const id = useId();
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(NONE);
  const users = useSuggestions(isOpen ? value.trim() : '');
  const markOf = useMarks(users.map((user) => user.userId));

  function show(open: boolean): void {
    setOpen(open);
    setActive(NONE);
  }

  function choose(user: User): void {
    show(false);
    onChoose(user);
  }

  function onKeyDown(event: KeyboardEvent): void {
    const user = users[active];
    if (event.isComposing) return;
    if (event.key === 'ArrowDown' && users.length === 0) show(true);
    else if (event.key === 'ArrowDown') setActive((active + 1) % users.length);
    else if (event.key === 'ArrowUp') setActive((active > 0 ? active : users.length) - 1);
    else if (event.key === 'Escape' && users.length > 0) show(false);
    else if (event.key === 'Enter' && user) choose(user);
    else {
      // The form takes what was typed.
      if (event.key === 'Enter') show(false);
      return;
    }
    event.preventDefault();
  }

  return (
    <div class="field suggesting">
      <label for={id}>{label}</label>
      <input
        {...NAME_INPUT}
        id={id}
        type="text"
        role="combobox"
        required
        aria-autocomplete="list"
        aria-controls={`${id}-list`}
        aria-expanded={users.length > 0}
        aria-activedescendant={users[active] && `${id}-${active}`}
        value={value}
        onInput={(event) => {
          show(true);
          onChange(event.currentTarget.value);
        }}
        onKeyDown={onKeyDown}
        onBlur={() => show(false)}
      />
      {/* A click on it must leave the focus in the field, or the list would close before the click ends. */}
      <ul
        id={`${id}-list`}
        role="listbox"
        aria-label="Suggestions"
        hidden={users.length === 0}
        onMouseDown={(event) => event.preventDefault()}
      >
        {users.map((user, i) => (
          <li
            key={user.userId}
            id={`${id}-${i}`}
            class="row"
            role="option"
            aria-selected={i === active}
            onClick={() => choose(user)}
          >
            <span>
              {userName(user)}
              <Notes notes={[markOf(user.userId)]} />
            </span>
          </li>
        ))}
      </ul>
      <span class="unseen" role="status">
        {users.length > 0 && count(users.length, 'suggestion')}
      </span>
    </div>
  );
}

/** Never those of an earlier text. A failure suggests nobody: the search that follows will report it. */
function useSuggestions(text: string): User[] {
  const namePart = useSettled(text);
  const load = useLoad(
    async (signal) => (namePart === '' ? [] : sortedByName((await call('findUsers', { namePart }, signal)).users)),
    [namePart],
  );
  return load.status === 'done' && namePart === text ? load.value : [];
}
