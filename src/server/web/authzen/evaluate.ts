import { LIMITS, checkLength } from '../../../api/limits';
import { type JsonObject, isJsonObject } from '../http/json-body';
import { type Decision, decide } from './decide';
import type { Parts } from './parts';
import { type Evaluation, evaluationRequest, evaluationsRequest, parseRequest, readRequest } from './requests';

/** The decision after which each semantic stops. */
const LAST_DECISION = { execute_all: undefined, deny_on_first_deny: false, permit_on_first_permit: true };

export async function evaluate(body: JsonObject, parts: Parts): Promise<Decision> {
  const [decision] = await decide([parseRequest(evaluationRequest, body)], parts);
  return decision as Decision;
}

export async function evaluateMany(body: JsonObject, parts: Parts): Promise<Decision | { evaluations: Decision[] }> {
  const { evaluations, options, subject, action, resource } = parseRequest(evaluationsRequest, body);
  if (!evaluations || evaluations.length === 0) return evaluate(body, parts);
  checkLength('evaluations', evaluations, LIMITS.checks);

  // No decision depends on properties, and checking those of the defaults again for every item would cost the most.
  const [bareSubject, bareAction, bareResource] = [subject, action, resource].map(withoutProperties);
  const { slice } = parts;
  const items: (Evaluation | string)[] = [];
  for (const item of evaluations) {
    items.push(readItem(item, { subject: bareSubject, action: bareAction, resource: bareResource }));
    if (slice.isOver) await slice.awaitNext();
  }

  const valid = items.filter((item) => typeof item !== 'string');
  const decided = (await decide(valid, parts)).values();
  const decisions = items.map((item) =>
    typeof item === 'string' ? failure(item) : (decided.next().value as Decision),
  );

  const stopsAt = LAST_DECISION[options?.evaluations_semantic ?? 'execute_all'];
  const last = decisions.findIndex(({ decision }) => decision === stopsAt);
  return { evaluations: last < 0 ? decisions : decisions.slice(0, last + 1) };
}

function withoutProperties(entity: object | null | undefined): object | undefined {
  return entity ? { ...entity, properties: undefined } : undefined;
}

/** An entity of the item replaces the default whole. */
function readItem(item: unknown, defaults: JsonObject): Evaluation | string {
  if (!isJsonObject(item)) return 'an evaluation must be an object';
  return readRequest(evaluationRequest, {
    subject: item.subject ?? defaults.subject,
    action: item.action ?? defaults.action,
    resource: item.resource ?? defaults.resource,
    context: item.context,
  });
}

function failure(message: string): Decision {
  return { decision: false, context: { error: { status: 400, message } } };
}
