import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Option } from '../../api/messages';
import { byType, isFlag, typeOf } from '../words/options';
import { Checkbox, Choice, OptionSelect, Select, Several } from '../parts/fields';
import { UserField } from '../parts/names/user-field';
import { type Board, GLOBAL_NAME, useBoard } from '../state/board';
import { textFor } from '../users';
import { BLANK, type Change } from './change';

const HOLDERS = [
  ['group', 'Group'],
  ['user', 'User'],
  ['role', 'Role'],
  ['member', 'Membership'],
] as const;
const MOVES = [
  ['in', 'Put into'],
  ['out', 'Take out of'],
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

interface Props {
  draft: Change;
  setDraft: (change: Change) => void;
  onSubmit: (change: Change) => void;
}

export function ChangeForm({ draft, setDraft, onSubmit }: Props) {
  const board = useBoard();
  const { change, options, roleIds } = complete(draft, board);
  const field = <Name extends keyof Change>(name: Name) => ({
    value: change[name],
    onChange: (value: Change[Name]) => setDraft({ ...change, [name]: value }),
  });
  const onlyOne = (name: 'forum' | 'option') => ({
    value: change[name][0] ?? '',
    onChange: (value: string) => field(name).onChange([value]),
  });
  const { holder, action } = change;
  const groups = entries([...board.groups.keys()], (id) => board.groupName(id));
  const hasSubforums = [...board.forums.values()].some(
    (forum) => forum.depth > 0 && change.forum.includes(String(forum.parentId)),
  );

  function chooseHolder(next: string): void {
    setDraft({ ...change, holder: next, id: isUser(next) && isUser(holder) ? change.id : '' });
  }

  function submit(event: Event): void {
    event.preventDefault();
    onSubmit({ ...change, id: change.id.trim() });
  }

  return (
    <form class="card form" aria-label="The change" onSubmit={submit}>
      <Choice label="Change a" choices={HOLDERS} value={holder} onChange={chooseHolder} />
      {isUser(holder) && (
        <UserField
          label="User's name or id"
          {...field('id')}
          onChoose={(user) => field('id').onChange(textFor(user))}
        />
      )}
      {holder === 'member' && <Choice label="How" choices={MOVES} {...field('move')} />}
      {(holder === 'member' || holder === 'group') && (
        <Select label="Which group" unchosen="Choose a group" {...field(holder === 'member' ? 'group' : 'id')}>
          {groups}
        </Select>
      )}
      {holder === 'role' && (
        <Select label="Which role" unchosen="Choose a role" {...field('id')}>
          {entries([...board.roles.keys()], (id) => board.roleName(id))}
        </Select>
      )}
      {(holder === 'group' || holder === 'user') && (
        <>
          {change.forum.length > 1 ? (
            <Several label="Where" nameOf={(id) => board.forumName(Number(id))} {...field('forum')} />
          ) : (
            <Select label="Where" unchosen="Choose a forum" {...onlyOne('forum')}>
              <option value={GLOBAL_SCOPE}>{GLOBAL_NAME}</option>
              {entries(
                [...board.forums.keys()],
                (id) =>
                  INDENT.repeat(board.forums.get(id)?.depth ?? 0) +
                  [board.ownName(id), ...board.marksOf(id)].join(' · '),
              )}
            </Select>
          )}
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
      {holder !== 'member' && action === 'set' && (
        <>
          {change.option.length > 1 ? (
            <Several label="Options" nameOf={String} {...field('option')} />
          ) : (
            <OptionSelect label="Option" unchosen="Choose an option" options={options} {...onlyOne('option')} />
          )}
          <Choice label="Setting" choices={SETTINGS} {...field('setting')} />
        </>
      )}
      {action === 'role' && (
        <Select label="Role to assign" unchosen="Choose a role" {...field('role')}>
          {entries(roleIds, (id) => board.roleName(id))}
        </Select>
      )}
      <button class="primary">Try it</button>
    </form>
  );
}

const isUser = (holder: string): boolean => holder === 'user' || holder === 'member';

function entries(ids: readonly number[], nameOf: (id: number) => string) {
  return ids.map((id) => (
    <option key={id} value={id}>
      {nameOf(id)}
    </option>
  ));
}

/** Those of the values that are offered. Nothing takes the place of one that is not. */
function someOf(values: readonly string[], offered: Iterable<string | number>): string[] {
  const all = [...offered].map(String);
  return values.filter((value) => all.includes(value));
}

const oneOf = (value: string, offered: Iterable<string | number>): string => someOf([value], offered)[0] ?? '';

/** What each list may offer, given the choices above it, and the draft without the choices that do not fit. */
function complete(draft: Change, board: Board): { change: Change; options: Option[]; roleIds: number[] } {
  const { holder, move } = draft;
  if (holder === 'member') {
    const group = oneOf(draft.group, board.groups.keys());
    return { change: { ...BLANK, holder, id: draft.id, group, move }, options: [], roleIds: [] };
  }
  const editsRole = holder === 'role';
  const id = holder === 'user' ? draft.id : oneOf(draft.id, (editsRole ? board.roles : board.groups).keys());
  const forum = someOf(draft.forum, [...board.forums.keys(), GLOBAL_SCOPE]);

  const fits = (option: Option): boolean => {
    if (editsRole) return typeOf(option.name) === board.roles.get(Number(id))?.type;
    return forum.every((scope) => (Number(scope) === GLOBAL_SCOPE ? option.isGlobal : option.isLocal));
  };
  const options = [...board.options.values()].filter((option) => fits(option) && !isFlag(option.name));
  const types = new Map(byType(options));
  const roleIds = [...board.roles.values()].filter((role) => types.has(role.type)).map((role) => role.roleId);

  const action = editsRole ? 'set' : draft.action;
  const option = action === 'set' ? someOf(draft.option, [...types.values()].flat()) : [];
  const role = action === 'role' ? oneOf(draft.role, roleIds) : '';
  return { change: { ...draft, id, forum, action, option, role, group: '' }, options, roleIds };
}
