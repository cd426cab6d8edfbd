import { z } from 'zod';
import { SHAPES } from '../../rules/visitors/rows';
import { CONFIG_NAMES } from '../../rules/visitors/settings';
import { FIELDS, FORMAT_VERSION, LISTS, fieldsOf, schemasOf } from './fields';

export const FORMAT_NAME = 'phpbb-pdp board';

const id = z.uint32();
const positiveId = id.min(1);
const names = z.array(z.string()).optional();
const flag = z.boolean().optional();

// Unknown keys are refused everywhere: a misspelt "never" must not pass as an allow.
const grant = z.strictObject({ forum: id, role: positiveId.optional(), yes: names, never: names });
const grants = z.array(grant).optional();

const membership = z.union([positiveId, z.strictObject({ id: positiveId, leader: flag, pending: flag })]);

const list = <Shape extends z.ZodRawShape>(shape: Shape) => z.array(z.strictObject(shape)).default([]);
const text = z.string().default('');

const visitors = z.strictObject({
  shape: z.enum(SHAPES).default('3.1'),
  tablePrefix: z.string().optional(),
  /** The fields that the export could not read, or was not asked to. */
  unknown: z.array(z.enum(LISTS.flatMap(fieldsOf).map(({ path }) => path))).default([]),
  config: z.partialRecord(z.enum(CONFIG_NAMES), z.union([z.string(), z.int()])),
  sessions: list({
    id: z.string().regex(/^[!-~]{1,32}$/, 'a session id has 1 to 32 letters or digits'),
    user: positiveId,
    ip: text,
    browser: text,
    forwardedFor: text,
    lastActive: id.optional(),
    remembered: flag,
    unlocked: z.array(positiveId).default([]),
  }),
  bots: list({ user: positiveId, agent: text, ips: text }),
  bans: list({ user: positiveId.optional(), ip: text, end: id.optional(), exclude: flag }),
  topics: list(schemasOf(FIELDS.topics)),
  posts: list(schemasOf(FIELDS.posts)),
  attachments: list(schemasOf(FIELDS.attachments)),
  messages: list(schemasOf(FIELDS.messages)),
  votes: list(schemasOf(FIELDS.votes)),
  extensions: list({ name: z.string(), inPosts: flag, inMessages: flag, forums: z.array(positiveId).optional() }),
});

export const header = z.looseObject({ format: z.literal(FORMAT_NAME), version: z.int() });

export const boardFile = z.strictObject({
  format: z.literal(FORMAT_NAME),
  version: z.literal(Object.values(FORMAT_VERSION)),
  options: z.array(
    z.strictObject({ id: positiveId, name: z.string(), scope: z.enum(['global', 'local', 'both', 'none']) }),
  ),
  forums: z.array(
    z.strictObject({
      id: positiveId,
      name: z.string(),
      parent: id.optional(),
      type: z.enum(['category', 'link']).optional(),
      password: flag,
      ...schemasOf(FIELDS.forums),
    }),
  ),
  roles: z.array(z.strictObject({ id: positiveId, name: z.string(), type: z.string(), yes: names, never: names })),
  groups: z.array(z.strictObject({ id: positiveId, name: z.string(), skipAuth: flag, grants })),
  users: z.array(
    z.strictObject({
      id: positiveId,
      name: z.string(),
      founder: flag,
      type: z.enum(['inactive', 'bot']).optional(),
      ...schemasOf(FIELDS.users),
      groups: z.array(membership).optional(),
      grants,
    }),
  ),
  visitors: visitors.optional(),
});

export type FileVisitors = z.infer<typeof visitors>;
export type BoardFile = z.infer<typeof boardFile>;
export type FileGrant = z.infer<typeof grant>;
export type FileSettings = Pick<FileGrant, 'yes' | 'never'>;
export type FileUser = BoardFile['users'][number];

/** Something wrong at a place in the file. */
export class FileProblem extends Error {
  constructor(
    readonly path: readonly (string | number)[],
    message: string,
  ) {
    super(message);
  }
}

export function checkUnique(
  values: readonly (string | number)[],
  list: FileProblem['path'],
  key: string,
  advice = '',
): void {
  const seen = new Set<string | number>();
  values.forEach((value, i) => {
    if (seen.has(value)) throw new FileProblem([...list, i, key], `an earlier record has the same ${key}${advice}`);
    seen.add(value);
  });
}
