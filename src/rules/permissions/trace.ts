import { has } from './bits';
import { Bitmap } from './bitmap';
import { type Option, appliesIn, comesWithFounding } from './catalog';
import { NO_SETTINGS, compileSettings, settingOf } from './layer';
import { type SkipReason, profileOf, skipReason } from './profile';
import { GLOBAL_SCOPE, type GrantRow, NEVER, type UserRows, YES } from './rows';
import type { Rules } from './rules';

/** What one direct row or one role says. `roleId` is 0 for a direct row; no setting is phpBB's "No". */
interface Source {
  readonly roleId: number;
  readonly setting: number | undefined;
}

type Finding =
  | ({ readonly kind: 'group'; readonly groupId: number } & Source)
  | ({ readonly kind: 'user'; readonly overridden: boolean } & Source)
  | ({ readonly kind: 'skipped'; readonly groupId: number; readonly reason: SkipReason } & Source)
  | { readonly kind: 'founder' }
  | { readonly kind: 'flag'; readonly held: readonly Option[] }
  | { readonly kind: 'default' };

export type TraceStep = Finding & { readonly scope: number };

export interface Trace {
  readonly holds: boolean;
  readonly steps: readonly TraceStep[];
  readonly decidedBy: TraceStep;
}

export function trace(rules: Rules, user: UserRows, option: Option, forumId: number): Trace {
  const bitmap = new Bitmap(rules, profileOf(rules, user));
  const scopes = [...new Set([forumId, GLOBAL_SCOPE])].filter((scope) => appliesIn(option, scope));
  const steps: TraceStep[] = scopes.flatMap((scope) =>
    option.isFlag ? [flagStep(bitmap, option, scope)] : settingSteps(rules, user, option, scope),
  );
  if (user.founder && comesWithFounding(option) && !option.isFlag) steps.push({ kind: 'founder', scope: GLOBAL_SCOPE });

  const holds = bitmap.holds(option, forumId);
  const decidedBy = holds ? grantingStep(bitmap, option, steps) : steps.find((step) => counts(step, NEVER));
  if (decidedBy) return { holds, steps, decidedBy };
  const nothing: TraceStep = { kind: 'default', scope: forumId };
  return { holds, steps: [...steps, nothing], decidedBy: nothing };
}

function counts(step: TraceStep, setting: number): boolean {
  return (step.kind === 'group' || (step.kind === 'user' && !step.overridden)) && step.setting === setting;
}

function grantingStep(bitmap: Bitmap, option: Option, steps: readonly TraceStep[]): TraceStep | undefined {
  const heldGlobally = bitmap.holds(option, GLOBAL_SCOPE);
  const inScope = steps.filter((step) => (step.scope === GLOBAL_SCOPE) === heldGlobally);
  return (
    inScope.find((step) => step.kind === 'founder' || step.kind === 'flag') ?? inScope.find((step) => counts(step, YES))
  );
}

function flagStep(bitmap: Bitmap, flag: Option, scope: number): TraceStep {
  const row = bitmap.row(scope);
  const members = bitmap.rules.catalog.options.filter((option) => option.type === flag.type && !option.isFlag);
  return { kind: 'flag', scope, held: members.filter((option) => has(row, option)) };
}

function settingSteps(rules: Rules, user: UserRows, option: Option, scope: number): TraceStep[] {
  const sourcesOf = (grants: readonly GrantRow[]): Source[] => sourcesIn(rules, grants, option, scope);
  const steps: TraceStep[] = [];

  for (const membership of user.memberships.toSorted((a, b) => a.groupId - b.groupId)) {
    const { groupId } = membership;
    const reason = skipReason(rules, membership);
    const sources = sourcesOf(rules.groups.get(groupId)?.grants ?? []);
    if (sources.length === 0) sources.push({ roleId: 0, setting: undefined });
    for (const source of sources) {
      steps.push(
        reason ? { kind: 'skipped', scope, groupId, reason, ...source } : { kind: 'group', scope, groupId, ...source },
      );
    }
  }

  const own = sourcesOf(user.grants);
  const hasDirectRow = own.some((source) => source.roleId === 0);
  for (const source of own) {
    steps.push({ kind: 'user', scope, overridden: hasDirectRow && source.roleId !== 0, ...source });
  }
  return steps;
}

/** The direct setting, and each role that sets the option or others of its type. */
function sourcesIn(rules: Rules, allGrants: readonly GrantRow[], option: Option, scope: number): Source[] {
  const grants = allGrants.filter((grant) => grant.forumId === scope);
  const sameType = rules.catalog.options.filter((other) => other.type === option.type);
  const sources: Source[] = [];

  for (const roleId of new Set(grants.map((grant) => grant.roleId).filter((id) => id !== 0))) {
    const role = rules.roles.get(roleId) ?? NO_SETTINGS;
    const relevant = sameType.some((other) => settingOf(role, other) !== undefined);
    if (relevant) sources.push({ roleId, setting: settingOf(role, option) });
  }

  const directRows = grants.filter((grant) => grant.roleId === 0);
  const setting = settingOf(compileSettings(rules.catalog, directRows), option);
  if (setting !== undefined) sources.push({ roleId: 0, setting });
  return sources;
}
