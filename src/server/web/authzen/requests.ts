import { z } from 'zod';
import { invalid } from '../../../support/errors';

// Unknown fields are dropped, as the specification demands. Many clients write null for what they leave out.
const attributes = z.record(z.string(), z.unknown()).nullish();
const entity = z.object({ type: z.string(), id: z.string(), properties: attributes });
/** What a search looks for. Its id is ignored. */
const sought = entity.omit({ id: true });
const action = z.object({ name: z.string(), properties: attributes });

export const evaluationRequest = z.object({ subject: entity, action, resource: entity, context: attributes });

export const evaluationsRequest = z.object({
  subject: entity.nullish(),
  action: action.nullish(),
  resource: entity.nullish(),
  context: attributes,
  // An item that is wrong fails alone, so each is checked later.
  evaluations: z.custom<unknown[]>(Array.isArray, 'must be an array').nullish(),
  options: z
    .object({ evaluations_semantic: z.enum(['execute_all', 'deny_on_first_deny', 'permit_on_first_permit']).nullish() })
    .nullish(),
});

const page = z.object({
  token: z.string().nullish(),
  limit: z.int('must be a whole number').min(0, 'must not be negative').nullish(),
  properties: attributes,
});
const search = z.object({ context: attributes, page: page.nullish() });

export const subjectSearch = search.extend({ subject: sought, action, resource: entity });
export const resourceSearch = search.extend({ subject: entity, action, resource: sought });
export const actionSearch = search.extend({ subject: entity, resource: entity });

export type Entity = z.infer<typeof entity>;
export type Evaluation = z.infer<typeof evaluationRequest>;
export type Search = z.infer<typeof search>;

function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is required';
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.map(String).join(', ')}`;
  if (issue.code === 'invalid_type') return issue.expected === 'string' ? 'must be a string' : 'must be an object';
  return undefined;
}

/** The request, or a sentence on the first thing that is wrong with it. */
export function readRequest<Request>(schema: z.ZodType<Request>, body: unknown): Request | string {
  const { data, error } = schema.safeParse(body, { error: describeIssue });
  if (!error) return data;
  const [issue] = error.issues;
  return `${issue?.path.join('.') ?? ''} ${issue?.message ?? ''}`;
}

export function parseRequest<Request extends object>(schema: z.ZodType<Request>, body: unknown): Request {
  const request = readRequest(schema, body);
  if (typeof request === 'string') throw invalid(request);
  return request;
}
