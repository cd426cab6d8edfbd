import { Bitmap } from '../../rules/permissions/bitmap';
import { has } from '../../rules/permissions/bits';
import type { Option } from '../../rules/permissions/catalog';
import { ascendingIds } from '../../support/collections/ids';
import { NO_SETTINGS, scopesOf, settingOf } from '../../rules/permissions/layer';
import { type Profile, profileOf } from '../../rules/permissions/profile';
import {
  GLOBAL_SCOPE,
  type GrantRow,
  NEVER,
  type RuleRows,
  type SettingRow,
  type UserRows,
  YES,
  allOf,
} from '../../rules/permissions/rows';
import { type Rules, compileRules } from '../../rules/permissions/rules';
import { decodeStoredLine, storedLines } from '../../rules/permissions/stored-permissions';

const REASONS = {
  storedNo: "a stored -1 shifts phpBB's bits",
  conflict: "the user's rows conflict, and phpBB goes by their order",
  flag: 'phpBB keeps a flag whose options are all gone',
  followsOptions: 'the flag follows options that differ on purpose',
};

export interface Difference {
  readonly forumId: number;
  /** Missing where phpBB's line does not fit the board's options at all. */
  readonly option?: string;
  readonly phpbb?: boolean;
  readonly ours?: boolean;
  /** Set where the difference is deliberate. */
  readonly reason?: string;
}

const isStoredNo = ({ setting }: SettingRow): boolean => setting !== YES && setting !== NEVER;

/** Compares the strings that phpBB cached with our bitmaps. */
export class Comparer {
  private readonly rules: Rules;
  private readonly rolesWithStoredNo: Set<number>;
  private readonly groupGrantsWithStoredNo: GrantRow[];

  constructor(rows: RuleRows) {
    this.rules = compileRules(rows);
    this.rolesWithStoredNo = new Set(rows.roleSettings.filter(isStoredNo).map((row) => row.roleId));
    this.groupGrantsWithStoredNo = allOf(rows.groupGrants).filter((grant) => this.bringsStoredNo(grant));
  }

  compare(user: UserRows, userPermissions: string): Difference[] {
    const profile = profileOf(this.rules, user);
    const bitmap = new Bitmap(this.rules, profile);
    const lines = storedLines(userPermissions);
    const scopes = ascendingIds([GLOBAL_SCOPE, ...lines.keys(), ...scopesOf(bitmap.layers)]);

    return scopes.flatMap((forumId): Difference[] => {
      const line = lines.get(forumId);
      const stored = line === undefined ? [] : decodeStoredLine(this.rules.catalog, forumId, line);
      const shifted = this.meetsStoredNo(user, profile, forumId) ? REASONS.storedNo : undefined;
      if (!stored) return [{ forumId, reason: shifted }];

      const [row, granted] = [bitmap.row(forumId), new Set(stored)];
      const differing = this.rules.catalog.options.filter((option) => granted.has(option) !== has(row, option));
      const conflicts = (option: Option): boolean => this.ownRowsConflict(user, forumId, option);
      return differing.map((option) => {
        const phpbb = granted.has(option);
        const reason = option.isFlag
          ? flagReason(option, stored, differing, conflicts)
          : conflicts(option)
            ? REASONS.conflict
            : undefined;
        return { forumId, option: option.name, phpbb, ours: !phpbb, reason: shifted ?? reason };
      });
    });
  }

  private bringsStoredNo(grant: GrantRow): boolean {
    return grant.roleId === 0 ? isStoredNo(grant) : this.rolesWithStoredNo.has(grant.roleId);
  }

  private meetsStoredNo(user: UserRows, { groupIds }: Profile, forumId: number): boolean {
    return (
      user.grants.some((grant) => grant.forumId === forumId && this.bringsStoredNo(grant)) ||
      this.groupGrantsWithStoredNo.some((grant) => grant.forumId === forumId && groupIds.includes(grant.holderId))
    );
  }

  private ownRowsConflict(user: UserRows, forumId: number, option: Option): boolean {
    const grants = user.grants.filter((grant) => grant.forumId === forumId);
    const direct = grants
      .filter((grant) => grant.roleId === 0 && grant.optionId === option.id)
      .map((grant) => grant.setting);
    const byRole = grants.map((grant) => settingOf(this.rules.roles.get(grant.roleId) ?? NO_SETTINGS, option));
    const deciding = direct.length > 0 ? direct : byRole;
    return deciding.includes(YES) && deciding.includes(NEVER);
  }
}

function flagReason(
  flag: Option,
  stored: readonly Option[],
  differing: readonly Option[],
  conflicts: (option: Option) => boolean,
): string | undefined {
  const isMember = (option: Option): boolean => option.type === flag.type && !option.isFlag;
  if (stored.includes(flag) && !stored.some(isMember)) return REASONS.flag;
  const members = differing.filter(isMember);
  return members.length > 0 && members.every(conflicts) ? REASONS.followsOptions : undefined;
}
