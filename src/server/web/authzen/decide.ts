import type { CheckRequest, CheckResponse, Item, ViewResult } from '../../../api/messages';
import { chunksOf } from '../../../support/collections/chunks';
import { Entities } from './entities';
import type { Parts } from './parts';
import type { Evaluation } from './requests';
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

/** A question for Check, one for CanView, or one that needs neither. */
type Question = CheckRequest | View | Decision;

const denial = (reason: string): Decision => ({ decision: false, context: { reason } });

/** One decision for each evaluation, in order. A fault fails them all, so that it cannot pass for a denial. */
export async function decide(evaluations: readonly Evaluation[], parts: Parts): Promise<Decision[]> {
  const named = evaluations.flatMap(({ subject, resource }) => [subject, resource]);
  const entities = await Entities.find(named, parts.vocabulary, parts.directory);
  const questions = evaluations.map((evaluation) => questionOf(evaluation, entities, parts));

  const checks = questions.filter((question) => 'option' in question);
  const views = questions.filter((question) => 'item' in question);
  const answers = new Map<Question, Decision>([...(await check(checks, parts)), ...(await view(views, parts))]);
  return questions.map((question) => ('decision' in question ? question : (answers.get(question) as Decision)));
}

function questionOf(evaluation: Evaluation, entities: Entities, { vocabulary }: Parts): Question {
  const userId = entities.userId(evaluation.subject);
  const resource = entities.resource(evaluation.resource);
  const action = vocabulary.actionOf(evaluation.action.name);
  if (userId === undefined) return denial('unknown_user');
  if (resource === undefined) return denial('not_found');
  if (action === undefined) return denial('unknown_option');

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

async function view(views: View[], { handlers, call, slice }: Parts): Promise<[Question, Decision][]> {
  const answers: [Question, Decision][] = [];
  const askFor = async ([userId, own]: [number, View[]]): Promise<void> => {
    const { results } = await handlers.canView({ userId, items: own.map(({ item }) => item) }, call);
    own.forEach((question, i) => {
      const { allowed, reason } = results[i] as ViewResult;
      answers.push([question, decisionOf(allowed, reason)]);
    });
  };
  const byUser = new Map(views.map(({ userId }): [number, View[]] => [userId, []]));
  for (const question of views) byUser.get(question.userId)?.push(question);
  for (const some of chunksOf([...byUser], VIEWERS_AT_ONCE)) {
    if (slice.isOver) await slice.awaitNext();
    await Promise.all(some.map(askFor));
  }
  return answers;
}
