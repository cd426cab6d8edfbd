import { type Option, appliesIn } from '../../../rules/permissions/catalog';
import { groupBy } from '../../../support/collections/group-by';
import { NO_SETTINGS, compileScope, settingOf } from '../../../rules/permissions/layer';
import type { GrantRow, HolderKind, RowChanges } from '../../../rules/permissions/rows';
import { type NewSettings, type Plan, type PlanContext, diffRows, rowsWithFlags, typeOfRow } from './plan';

/** Gives some options new values, or clears one type's settings and roles and perhaps assigns a role instead. */
export type Edit = { readonly set: NewSettings } | { readonly clear: string; readonly assign?: number };

/** One holder in one scope. */
export type Place = Pick<GrantRow, 'holderId' | 'forumId'>;

const placeKey = ({ holderId, forumId }: Place): string => `${holderId} ${forumId}`;
const rowKey = (row: GrantRow): string => `${row.optionId} ${row.roleId} ${row.setting}`;

/** Makes the edit in each place, once. `stored` must hold all the rows of those places. */
export async function planEdit(
  context: PlanContext,
  kind: HolderKind,
  edit: Edit,
  places: readonly Place[],
  stored: readonly GrantRow[],
): Promise<Required<Pick<Plan, 'grants' | 'grantTypes' | 'warnings'>>> {
  const rewriter = new Rewriter(context, kind, edit);
  const rowsByPlace = groupBy(stored, placeKey);
  const remove: GrantRow[] = [];
  const insert: GrantRow[] = [];
  for (const [key, place] of new Map(places.map((each) => [placeKey(each), each]))) {
    const changes = rewriter.rewrite(place, rowsByPlace.get(key) ?? []);
    remove.push(...changes.remove);
    insert.push(...changes.insert);
    if (context.slice.isOver) await context.slice.awaitNext();
  }
  return { grants: { kind, remove, insert }, grantTypes: rewriter.types, warnings: [...rewriter.warnings] };
}

/**
 * As in the control panel, the roles of the edited types go. What they gave to options that the edit is not about
 * stays, as direct rows.
 */
class Rewriter {
  readonly types: ReadonlySet<string>;
  readonly warnings = new Set<string>();
  private readonly named: NewSettings;
  private readonly newRoleId: number | undefined;
  /** The options that the edit is about, flags aside. */
  private readonly edited: ReadonlySet<Option>;
  private readonly contentsByRole = new Map<number, Option[]>();

  constructor(
    private readonly context: PlanContext,
    private readonly kind: HolderKind,
    edit: Edit,
  ) {
    if ('set' in edit) {
      this.named = edit.set;
      this.edited = new Set(edit.set.keys());
      this.types = new Set([...this.edited].map((option) => option.type));
    } else {
      this.named = new Map();
      this.edited = new Set(context.catalog.options.filter((option) => option.type === edit.clear && !option.isFlag));
      this.types = new Set([edit.clear]);
      this.newRoleId = edit.assign;
    }
  }

  rewrite({ holderId, forumId }: Place, rows: readonly GrantRow[]): RowChanges<GrantRow> {
    const { context, kind, edited, newRoleId } = this;
    const roleRows = rows.filter((row) => row.roleId !== 0);
    const oldRoles = roleRows.filter((row) => this.isOfTypes(row, this.types));
    for (const row of roleRows.filter((other) => !oldRoles.includes(other))) this.warnOfRoleThatStays(row.roleId);

    // A role brings its global-only options into a forum too. The control panel stores no row for those.
    const mustStay = (option: Option): boolean => !option.isFlag && !edited.has(option) && appliesIn(option, forumId);
    const fromNewRole = newRoleId === undefined ? [] : this.contentsOf(newRoleId);
    const inherited = oldRoles
      .flatMap((row) => this.contentsOf(row.roleId))
      .filter((option) => mustStay(option) && !fromNewRole.includes(option));
    for (const { name } of inherited.filter((option) => !this.types.has(option.type))) {
      this.warnings.add(`${name} came from a role of another type that is taken away, and stays as a direct setting`);
    }

    const touchedTypes = new Set([...this.types, ...inherited.map((option) => option.type)]);
    const oldDirect = rows.filter(
      (row) => row.roleId === 0 && this.isOfTypes(row, touchedTypes) && !this.isSpared(row),
    );
    const stated = oldDirect.flatMap((row) => context.catalog.withId(row.optionId) ?? []).filter(mustStay);

    const [direct, overall] = [compileScope(context, kind, oldDirect), compileScope(context, kind, rows)];
    const settings = new Map([
      ...stated.map((option) => [option, settingOf(direct, option)] as const),
      ...inherited.map((option) => [option, settingOf(overall, option)] as const),
      ...this.named,
    ]);
    const added = rowsWithFlags(context.catalog, settings).map((row) => ({ holderId, forumId, roleId: 0, ...row }));
    if (newRoleId !== undefined) added.push({ holderId, forumId, roleId: newRoleId, optionId: 0, setting: 0 });
    return diffRows([...oldRoles, ...oldDirect], added, rowKey);
  }

  private isOfTypes(row: GrantRow, types: ReadonlySet<string>): boolean {
    const type = typeOfRow(this.context, row);
    return type !== undefined && types.has(type);
  }

  /** A row with the lower id of a duplicated option counts again once the duplicate is deleted, so it is not debris. */
  private isSpared({ optionId }: GrantRow): boolean {
    const { catalog, optionNames } = this.context;
    const option = catalog.named(optionNames.get(optionId) ?? '');
    return option !== undefined && option.id !== optionId && !option.isFlag && !this.edited.has(option);
  }

  private warnOfRoleThatStays(roleId: number): void {
    for (const { name } of this.contentsOf(roleId).filter((option) => this.edited.has(option))) {
      this.warnings.add(`role ${roleId} is of another type and stays assigned, but it also sets ${name}`);
    }
  }

  private contentsOf(roleId: number): readonly Option[] {
    let contents = this.contentsByRole.get(roleId);
    if (!contents) {
      const settings = this.context.roles.get(roleId) ?? NO_SETTINGS;
      contents = this.context.catalog.options.filter((option) => settingOf(settings, option) !== undefined);
      this.contentsByRole.set(roleId, contents);
    }
    return contents;
  }
}
