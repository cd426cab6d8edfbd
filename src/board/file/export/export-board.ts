import { Catalog } from '../../../rules/permissions/catalog';
import { groupBy } from '../../../support/collections/group-by';
import { ascendingIds } from '../../../support/collections/ids';
import {
  type GrantRow,
  NEVER,
  type OptionRow,
  type RuleRows,
  type SettingRow,
  type UserRows,
  YES,
} from '../../../rules/permissions/rows';
import { unpacked } from '../../packed/users';
import { unavailable } from '../../../support/errors';
import type { Board, Directory } from '../../board';
import type { VisitorExport } from './export-visitors';
import { type BoardFile, FORMAT_NAME, type FileGrant, type FileSettings, type FileUser } from '../format';
import { FORMAT_VERSION } from '../fields';
import { linesOf, unlessEmpty, unlessFalse } from '../records';

/** The text of a board file, a record to a line. Rows that decide nothing, such as a stored -1, are left out. */
export async function* exportBoard(board: Board, visitors?: VisitorExport): AsyncGenerator<string> {
  const rules = await board.readRules();
  const records = new Records(rules, await board.readDirectory(), visitors);
  const version = visitors?.version ?? FORMAT_VERSION.permissions;

  yield `{\n  "format": "${FORMAT_NAME}",\n  "version": ${version},\n`;
  for (const section of ['options', 'forums', 'roles', 'groups'] as const) {
    yield `  "${section}": [${linesOf(records[section]())}\n  ],\n`;
  }

  yield '  "users": [';
  let separator = '';
  for await (const users of unpacked(board.scanUsers())) {
    const ids = users.map((user) => user.id);
    const [found, more] = [await board.findUsers(ids, []), await visitors?.users(ids)];
    const names = new Map(found.map((user) => [user.id, user.name]));
    yield separator + linesOf(users.map((user) => records.user(user, names.get(user.id) ?? '', more?.get(user.id))));
    separator = ',';
  }
  yield '\n  ]';
  if (visitors) yield* visitors.section();
  if ((await board.fingerprintRules()) !== rules.fingerprint) {
    throw unavailable("the board's permissions changed during the export; run it again");
  }
  yield '\n}\n';
}

function scopeOf({ global, local }: OptionRow): BoardFile['options'][number]['scope'] {
  if (global) return local ? 'both' : 'global';
  return local ? 'local' : 'none';
}

class Records {
  /** One for each name: settings that name the lower id of a duplicate decide nothing. */
  private readonly distinctOptions: readonly OptionRow[];
  private readonly optionNames: Map<number, string>;
  private readonly roleIds: Set<number>;
  private readonly groupIds: Set<number>;

  constructor(
    private readonly rules: RuleRows,
    private readonly directory: Directory,
    private readonly visitors: VisitorExport | undefined,
  ) {
    this.distinctOptions = new Catalog(rules.options).options;
    this.optionNames = new Map(this.distinctOptions.map((option) => [option.id, option.name]));
    this.groupIds = new Set(rules.groups.map((group) => group.id));
    // Settings that outlived their row in acl_roles still apply.
    this.roleIds = new Set([...directory.roles.map((role) => role.id), ...rules.roleSettings.map((row) => row.roleId)]);
    this.roleIds.delete(0);
  }

  options(): BoardFile['options'] {
    return this.distinctOptions.map((option) => ({ id: option.id, name: option.name, scope: scopeOf(option) }));
  }

  forums(): BoardFile['forums'] {
    return this.directory.forums.map(({ id, name, parentId }) => ({
      id,
      name,
      parent: parentId || undefined,
      ...this.visitors?.forum(id),
    }));
  }

  roles(): BoardFile['roles'] {
    const settings = groupBy(this.rules.roleSettings, (row) => row.roleId);
    return ascendingIds(this.roleIds).map((id) => {
      const { name = '', type = '' } = this.directory.roles.find((role) => role.id === id) ?? {};
      return { id, name, type, ...this.settings(settings.get(id) ?? []) };
    });
  }

  groups(): BoardFile['groups'] {
    const grants = this.rules.groupGrants;
    const names = new Map(this.directory.groups.map((group) => [group.id, group.name]));
    return this.rules.groups
      .toSorted((a, b) => a.id - b.id)
      .map(({ id, skipAuth }) => ({
        id,
        name: names.get(id) ?? '',
        skipAuth: unlessFalse(skipAuth),
        grants: this.grants(grants.get(id) ?? []),
      }));
  }

  user({ id, founder, memberships, grants }: UserRows, name: string, more?: Partial<FileUser>): FileUser {
    const groups = memberships
      .filter((membership) => this.groupIds.has(membership.groupId))
      .map(({ groupId, leader, pending }) =>
        leader || pending ? { id: groupId, leader: unlessFalse(leader), pending: unlessFalse(pending) } : groupId,
      );
    return {
      id,
      name,
      founder: unlessFalse(founder),
      ...more,
      groups: unlessEmpty(groups),
      grants: this.grants(grants),
    };
  }

  private grants(rows: readonly GrantRow[]): FileGrant[] | undefined {
    const grants: FileGrant[] = [];
    const ascending = rows.toSorted((a, b) => a.forumId - b.forumId);
    for (const [forum, inForum] of groupBy(ascending, (row) => row.forumId)) {
      const roles = ascendingIds(inForum.map((row) => row.roleId)).filter((id) => this.roleIds.has(id));
      grants.push(...roles.map((role) => ({ forum, role })));
      const direct = this.settings(inForum.filter((row) => row.roleId === 0));
      if (direct.yes ?? direct.never) grants.push({ forum, ...direct });
    }
    return unlessEmpty(grants);
  }

  private settings(rows: readonly SettingRow[]): FileSettings {
    const namesSetTo = (setting: number): string[] | undefined => {
      const ids = ascendingIds(rows.filter((row) => row.setting === setting).map((row) => row.optionId));
      return unlessEmpty(ids.flatMap((id) => this.optionNames.get(id) ?? []));
    };
    return { yes: namesSetTo(YES), never: namesSetTo(NEVER) };
  }
}
