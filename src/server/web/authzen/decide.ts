import type { Action, CheckRequest, CheckResponse, Item } from '../../../api/messages';
import { chunksOf } from '../../../support/collections/chunks';
import { groupBy } from '../../../support/collections/group-by';
import { Entities } from './entities';
import type { Parts } from './parts';
import type { Evaluation } from './requests';
import { type Verb, actionOn, verbsAmong } from './verbs';
import { VIEW } from './vocabulary';

const VIEWERS_AT_ONCE = 16;

export interface Decision {
  readonly decision: boolean;
  readonly context?: object;
}

interface View {
  readonly userId: number;
  readonly item: Item;
}

interface Attempt {
  readonly userId: number;
  readonly action: Action;
}

/** A question for Check, CanView or CanDo, or one that needs none of them. */
type Question = CheckRequest | View | Attempt | Decision;

const denial = (reason: string): Decision => ({ decision: false, context: { reason } });

/** One decision for each evaluation, in order. A fault fails them all, so that it cannot pass for a denial. */
export async function decide(evaluations: readonly Evaluation[], parts: Parts): Promise<Decision[]> {
  const named = evaluations.flatMap(({ subject, resource }) => [subject, resource]);
  const entities = await Entities.find(named, parts.vocabulary, parts.directory);
  const actions = evaluations.map(({ action }) => parts.vocabulary.actionOf(action.name));
  const verbs = await verbsAmong(actions, parts.directory);
  const questions = evaluations.map((evaluation, i) => questionOf(evaluation, actions[i], entities, verbs));

  const checks = questions.filter((question) => 'option' in question);
  const views = questions.filter((question) => 'item' in question);
  const attempts = questions.filter((question) => 'action' in question);
  const answers = new Map<Question, Decision>([
    ...(await check(checks, parts)),
    ...(await askByUser(views, view, parts)),
    ...(await askByUser(attempts, attempt, parts)),
  ]);
  return questions.map((question) => ('decision' in question ? question : (answers.get(question) as Decision)));
}

function questionOf(
  evaluation: Evaluation,
  action: string | undefined,
  entities: Entities,
  verbs: ReadonlyMap<string, Verb>,
): Question {
  const userId = entities.userId(evaluation.subject);
  const resource = entities.resource(evaluation.resource);
  if (userId === undefined) return denial('unknown_user');
  if (resource === undefined) return denial('not_found');
  if (action === undefined) return denial('unknown_option');

  const verb = verbs.get(action);
  if (verb) {
    const attempted = actionOn(resource, verb, evaluation.action);
    return attempted ? { userId, action: attempted } : denial('action_does_not_apply');
  }
  const { scope, item } = resource;
  if (action === VIEW && item) return { userId, item };
  if (action !== VIEW && scope !== undefined) return { userId, option: action, forumId: scope };
  return denial('action_does_not_apply');
}

/** Such as "unknown_user" for NOTE_UNKNOWN_USER. */
function decisionOf(allowed: boolean, noteOrReason: string): Decision {
  const reason = noteOrReason.slice(noteOrReason.indexOf('_') + 1).toLowerCase();
  return allowed || reason === 'unspecified' ? { decision: allowed } : denial(reason);
}

async function check(checks: CheckRequest[], { handlers, call }: Parts): Promise<[Question, Decision][]> {
  if (checks.length === 0) return [];
  const { results } = await handlers.batchCheck({ checks }, call);
  return checks.map((question, i) => {
    const { allowed, note } = results[i] as CheckResponse;
    return [question, decisionOf(allowed, note)];
  });
}

async function view(userId: number, views: View[], { handlers, call }: Parts): Promise<Decision[]> {
  const { results } = await handlers.canView({ userId, items: views.map(({ item }) => item) }, call);
  return results.map(({ allowed, reason }) => decisionOf(allowed, reason));
}

async function attempt(userId: number, attempts: Attempt[], { handlers, call }: Parts): Promise<Decision[]> {
  const { results } = await handlers.canDo({ userId, actions: attempts.map(({ action }) => action) }, call);
  return results.map(({ allowed, reason, needsApproval }) =>
    needsApproval ? { decision: allowed, context: { needs_approval: true } } : decisionOf(allowed, reason),
  );
}

/** CanView and CanDo each take one viewer. */
async function askByUser<Asked extends View | Attempt>(
  questions: Asked[],
  ask: (userId: number, own: Asked[], parts: Parts) => Promise<Decision[]>,
  parts: Parts,
): Promise<[Question, Decision][]> {
  const answers: [Question, Decision][] = [];
  const askFor = async ([userId, own]: [number, Asked[]]): Promise<void> => {
    const decisions = await ask(userId, own, parts);
    own.forEach((question, i) => answers.push([question, decisions[i] as Decision]));
  };
  for (const some of chunksOf([...groupBy(questions, ({ userId }) => userId)], VIEWERS_AT_ONCE)) {
    if (parts.slice.isOver) await parts.slice.awaitNext();
    await Promise.all(some.map(askFor));
  }
  return answers;
}
