import type { Setting } from '../../api/messages';
import { Icon, type IconName } from './icon';

/** "global" is a YES that a forum gets from the whole board. The last three say what becomes of a YES. */
export type MarkKind = 'yes' | 'global' | 'never' | 'no' | 'password' | 'queued' | 'blocked';

// Each has a word and a shape of its own, so that none depends on its colour.
const MARKS: Record<MarkKind, { word: string; icon?: IconName; unseen?: string }> = {
  yes: { word: 'Yes', icon: 'check' },
  global: { word: 'Yes', icon: 'globe', unseen: ', board-wide' },
  never: { word: 'Never', icon: 'ban' },
  no: { word: 'no' },
  password: { word: 'Password', icon: 'info' },
  queued: { word: 'Moderated', icon: 'info' },
  blocked: { word: 'Blocked', icon: 'close' },
};

export function markOf(setting: Setting): MarkKind {
  if (setting === 'SETTING_YES') return 'yes';
  return setting === 'SETTING_NEVER' ? 'never' : 'no';
}

export function Mark({ kind }: { kind: MarkKind }) {
  const { word, icon, unseen } = MARKS[kind];
  return (
    <span class={`mark mark-${kind}`}>
      {icon && <Icon name={icon} />}
      {word}
      {unseen && <span class="unseen">{unseen}</span>}
    </span>
  );
}

export function Legend({ meanings }: { meanings: Partial<Record<MarkKind, string>> }) {
  return (
    <ul class="legend" aria-label="Legend">
      {Object.entries(meanings).map(([kind, meaning]) => (
        <li key={kind}>
          <Mark kind={kind as MarkKind} /> {meaning}
        </li>
      ))}
    </ul>
  );
}
