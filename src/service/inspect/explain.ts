import type { Option } from '../../rules/permissions/catalog';
import type { SkipReason } from '../../rules/permissions/profile';
import { GLOBAL_SCOPE, NEVER, type UserRows, YES } from '../../rules/permissions/rows';
import type { Rules } from '../../rules/permissions/rules';
import { type Trace, type TraceStep, trace } from '../../rules/permissions/trace';
import { NEGATION, checkCheck } from '../../api/limits';
import { type ExplainRequest, type ExplainResponse, ExplainStep, Setting, StepKind } from '../../api/messages';
import type { Directory } from '../../board/board';
import { quote } from '../../support/quote';
import { noteFor } from '../decisions/decisions';
import type { Sources } from '../handlers';
import { toSetting } from './settings';

const KINDS = {
  group: StepKind.STEP_KIND_GROUP,
  user: StepKind.STEP_KIND_USER,
  skipped: StepKind.STEP_KIND_SKIPPED_MEMBERSHIP,
  founder: StepKind.STEP_KIND_FOUNDER,
  flag: StepKind.STEP_KIND_FLAG,
  default: StepKind.STEP_KIND_DEFAULT,
} as const satisfies Record<TraceStep['kind'], StepKind>;

const SKIP_REASONS: Record<SkipReason, string> = {
  pending: 'skipped: the membership is still pending',
  'missing-group': 'skipped: the group has been deleted',
  'skip-auth-leader': 'skipped: this group does not pass its permissions to its leaders',
};

export async function explain({ board, cache }: Sources, request: ExplainRequest): Promise<ExplainResponse> {
  checkCheck(request);
  const { version, users } = await cache.readWithRules([request.userId]);
  return explanationOf(request, version.rules, users[0], await board.readDirectory());
}

/** The user may be an imagined one. The directory only gives names, so it need not be of the same moment. */
export function explanationOf(
  request: ExplainRequest,
  rules: Rules,
  user: UserRows | undefined,
  directory: Directory,
): ExplainResponse {
  const { userId, forumId } = request;
  const term = rules.catalog.term(request.option);
  const negated = request.option.startsWith(NEGATION);
  const note = noteFor(user !== undefined, term !== undefined);

  if (!user || !term) {
    const detail = user
      ? `there is no option ${quote(request.option.slice(negated ? 1 : 0))}`
      : `there is no user ${userId}`;
    const step = { kind: KINDS.default, forumId, setting: Setting.SETTING_NO, decided: true, detail };
    return { allowed: negated, note, steps: [ExplainStep.create(step)] };
  }

  const result = trace(rules, user, term.option, forumId);
  const steps = result.steps.map((step) => ({
    ...describeStep(step, directory),
    decided: step === result.decidedBy,
    detail: detailOf(step, result, term.option, forumId),
  }));
  return { allowed: result.holds !== negated, note, steps };
}

function describeStep(step: TraceStep, { groups, roles }: Directory): Omit<ExplainStep, 'decided' | 'detail'> {
  const groupId = 'groupId' in step ? step.groupId : 0;
  const roleId = 'roleId' in step ? step.roleId : 0;
  const granted = step.kind === 'founder' || (step.kind === 'flag' && step.held.length > 0);
  return {
    kind: KINDS[step.kind],
    forumId: step.scope,
    groupId,
    groupName: groups.find((group) => group.id === groupId)?.name ?? '',
    roleId,
    roleName: roles.find((role) => role.id === roleId)?.name ?? '',
    setting: granted ? Setting.SETTING_YES : toSetting('setting' in step ? step.setting : undefined),
  };
}

function detailOf(step: TraceStep, { holds, decidedBy }: Trace, option: Option, forumId: number): string {
  switch (step.kind) {
    case 'skipped':
      return SKIP_REASONS[step.reason];
    case 'founder':
      return 'a founder holds every administrative option';
    case 'flag': {
      const held = step.held.map(({ name }) => name).join(', ');
      return held === '' ? `holds no ${option.name} option` : `follows from ${held}`;
    }
    case 'default':
      return forumId === GLOBAL_SCOPE && !option.global
        ? `${option.name} is set per forum, and no forum was named`
        : `nothing grants ${option.name}`;
    default:
      if (step.kind === 'user' && step.overridden) return "overridden by the user's own setting";
      if (step.setting === NEVER && holds) {
        if (decidedBy.kind === 'founder') return 'outweighed by being a founder';
        return step.scope === GLOBAL_SCOPE
          ? 'a global NEVER does not reach into forums'
          : 'outweighed by a global grant';
      }
      if (step !== decidedBy) return step.setting === YES && !holds ? 'cancelled by a NEVER' : '';
      if (!holds) return 'a NEVER beats every YES in its scope';
      return step.scope === forumId ? 'a YES, and no NEVER against it' : 'a global grant holds in every forum';
  }
}
