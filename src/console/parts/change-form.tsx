import { useEffect, useState } from 'preact/hooks';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Option } from '../../api/messages';
import { type Change, changeHref } from '../change';
import { byType, isFlag, typeOf } from '../options';
import { type Board, GLOBAL_NAME, useBoard } from '../state/board';
import { Checkbox, Choice, OptionSelect, Select, TextField } from './fields';

const HOLDERS = [
  ['group', 'Group'],
  ['user', 'User'],
  ['role', 'Role'],
] as const;
const ACTIONS = [
  ['set', 'Set option'],
  ['role', 'Assign role'],
  ['remove', 'Remove all'],
] as const;
const SETTINGS = [
  ['yes', 'Yes'],
  ['no', 'No'],
  ['never', 'Never'],
] as const;
const INDENT = '\u00a0\u00a0\u00a0';

export function ChangeForm({ tried, onSubmit }: { tried: Change; onSubmit: (change: Change) => void }) {
  const board = useBoard();
  const [draft, setDraft] = useState(tried);
  useEffect(() => setDraft(tried), [changeHref(tried)]);

  const { change, options, roleIds } = complete(draft, board);
  const field = (name: keyof Change) => ({
    value: change[name],
    onChange: (value: string) => setDraft({ ...change, [name]: value }),
  });
  const editsRole = change.holder === 'role';
  const hasSubforums = [...board.forums.values()].some(
    (forum) => forum.depth > 0 && String(forum.parentId) === change.forum,
  );

  function submit(event: Event): void {
    event.preventDefault();
    onSubmit({ ...change, id: change.id.trim() });
  }

  return (
    <form class="card form" aria-label="The change" onSubmit={submit}>
      <Choice
        label="Change a"
        choices={HOLDERS}
        value={change.holder}
        onChange={(holder) => setDraft({ ...change, holder, id: '' })}
      />
      {change.holder === 'user' && <TextField label="User's name or id" required {...field('id')} />}
      {change.holder === 'group' && (
        <Select label="Which group" {...field('id')}>
          {entries([...board.groups.keys()], (id) => board.groupName(id))}
        </Select>
      )}
      {editsRole ? (
        <Select label="Which role" {...field('id')}>
          {entries([...board.roles.keys()], (id) => board.roleName(id))}
        </Select>
      ) : (
        <>
          <Select label="Where" {...field('forum')}>
            <option value={GLOBAL_SCOPE}>{GLOBAL_NAME}</option>
            {entries(
              [...board.forums.keys()],
              (id) => INDENT.repeat(board.forums.get(id)?.depth ?? 0) + board.forumName(id),
            )}
          </Select>
          {hasSubforums && (
            <Checkbox
              label="And its subforums"
              value={change.subforums !== ''}
              onChange={(on) => field('subforums').onChange(on ? '1' : '')}
            />
          )}
          <Choice label="How" choices={ACTIONS} {...field('action')} />
        </>
      )}
      {change.action === 'set' && <OptionSelect label="Option" options={options} {...field('option')} />}
      {change.action === 'set' && <Choice label="Setting" choices={SETTINGS} {...field('setting')} />}
      {change.action === 'role' && (
        <Select label="Role to assign" {...field('role')}>
          {entries(roleIds, (id) => board.roleName(id))}
        </Select>
      )}
      <button class="primary">Try it</button>
    </form>
  );
}

function entries(ids: readonly number[], nameOf: (id: number) => string) {
  return ids.map((id) => (
    <option key={id} value={id}>
      {nameOf(id)}
    </option>
  ));
}

/** What each list may offer, given the choices above it, and the draft with a valid choice from each. */
function complete(draft: Change, board: Board): { change: Change; options: Option[]; roleIds: number[] } {
  const oneOf = (value: string, offered: Iterable<string | number>): string => {
    const values = [...offered].map(String);
    return values.includes(value) ? value : (values[0] ?? '');
  };
  const editsRole = draft.holder === 'role';
  const id = draft.holder === 'user' ? draft.id : oneOf(draft.id, (editsRole ? board.roles : board.groups).keys());
  const forum = oneOf(draft.forum, [...board.forums.keys(), GLOBAL_SCOPE]);

  const fits = (option: Option): boolean => {
    if (editsRole) return typeOf(option.name) === board.roles.get(Number(id))?.type;
    return Number(forum) === GLOBAL_SCOPE ? option.isGlobal : option.isLocal;
  };
  const options = [...board.options.values()].filter((option) => fits(option) && !isFlag(option.name));
  const types = new Map(byType(options));
  const roleIds = [...board.roles.values()].filter((role) => types.has(role.type)).map((role) => role.roleId);

  const action = editsRole ? 'set' : draft.action;
  const option = action === 'set' ? oneOf(draft.option, [...types.values()].flat()) : '';
  const role = action === 'role' ? oneOf(draft.role, roleIds) : '';
  return { change: { ...draft, id, forum, action, option, role }, options, roleIds };
}
