import {
  type GrantRow,
  type MembershipRow,
  NEVER,
  type SettingRow,
  type UserRows,
  YES,
  byHolder,
} from '../../rules/permissions/rows';
import { quote } from '../../support/quote';
import type { BoardContents } from './memory-board';
import { type BoardFile, type FileGrant, FileProblem, type FileSettings, type FileUser, checkUnique } from './format';

type Path = FileProblem['path'];

/** Turns a file's records into table rows, and refuses references to things that the file lacks. */
export function toRows(file: BoardFile): BoardContents {
  for (const section of ['options', 'forums', 'roles', 'groups', 'users'] as const) {
    checkUnique(
      file[section].map((record) => record.id),
      [section],
      'id',
    );
  }
  checkUnique(
    file.options.map((option) => option.name),
    ['options'],
    'name',
    '; if this is an export, export the board again',
  );

  const optionIds = new Map(file.options.map((option) => [option.name, option.id]));
  const roleIds = new Set(file.roles.map((role) => role.id));
  const groupIds = new Set(file.groups.map((group) => group.id));

  function settingRows(settings: FileSettings, path: Path): SettingRow[] {
    const rowsOf = (key: keyof FileSettings, setting: number): SettingRow[] =>
      (settings[key] ?? []).map((name, i) => {
        const optionId = optionIds.get(name);
        if (optionId === undefined) throw new FileProblem([...path, key, i], `there is no option ${quote(name)}`);
        return { optionId, setting };
      });
    return [...rowsOf('yes', YES), ...rowsOf('never', NEVER)];
  }

  // A forum may be missing: phpBB answers from rows that outlived their forum.
  function grantRows(holderId: number, grants: readonly FileGrant[] | undefined, path: Path): GrantRow[] {
    return (grants ?? []).flatMap((grant, i) => {
      const place = [...path, 'grants', i];
      const rows = settingRows(grant, place).map((row) => ({ holderId, forumId: grant.forum, roleId: 0, ...row }));
      if (grant.role === undefined) return rows;
      if (!roleIds.has(grant.role)) throw new FileProblem([...place, 'role'], `there is no role ${grant.role}`);
      return [...rows, { holderId, forumId: grant.forum, roleId: grant.role, optionId: 0, setting: 0 }];
    });
  }

  function userRows(user: FileUser, index: number): UserRows & { name: string } {
    const path = ['users', index];
    const memberships = (user.groups ?? []).map((entry, i): MembershipRow => {
      const { id, leader = false, pending = false } = typeof entry === 'number' ? { id: entry } : entry;
      if (!groupIds.has(id)) throw new FileProblem([...path, 'groups', i], `there is no group ${id}`);
      return { groupId: id, leader, pending };
    });
    const grants = grantRows(user.id, user.grants, path);
    return { id: user.id, name: user.name, founder: user.founder ?? false, memberships, grants };
  }

  return {
    rules: {
      options: file.options.map(({ id, name, scope }) => ({
        id,
        name,
        global: scope === 'global' || scope === 'both',
        local: scope === 'local' || scope === 'both',
      })),
      roleSettings: file.roles.flatMap((role, i) =>
        settingRows(role, ['roles', i]).map((row) => ({ roleId: role.id, ...row })),
      ),
      groups: file.groups.map(({ id, skipAuth = false }) => ({ id, skipAuth })),
      groupGrants: byHolder(file.groups.flatMap((group, i) => grantRows(group.id, group.grants, ['groups', i]))),
      forumIds: file.forums.map((forum) => forum.id),
    },
    directory: {
      roles: file.roles.map(({ id, name, type }) => ({ id, name, type })),
      groups: file.groups.map(({ id, name }) => ({ id, name })),
      forums: file.forums.map(({ id, name, parent = 0 }) => ({ id, name, parentId: parent })),
    },
    users: file.users.map(userRows),
  };
}
