import { z } from 'zod';

export const FORMAT_NAME = 'phpbb-pdp board';
export const FORMAT_VERSION = 1;

const id = z.uint32();
const positiveId = id.min(1);
const names = z.array(z.string()).optional();

// Unknown keys are refused everywhere: a misspelt "never" must not pass as an allow.
const grant = z.strictObject({ forum: id, role: positiveId.optional(), yes: names, never: names });
const grants = z.array(grant).optional();

const membership = z.union([
  positiveId,
  z.strictObject({ id: positiveId, leader: z.boolean().optional(), pending: z.boolean().optional() }),
]);

export const header = z.looseObject({ format: z.literal(FORMAT_NAME), version: z.int() });

export const boardFile = z.strictObject({
  format: z.literal(FORMAT_NAME),
  version: z.literal(FORMAT_VERSION),
  options: z.array(
    z.strictObject({ id: positiveId, name: z.string(), scope: z.enum(['global', 'local', 'both', 'none']) }),
  ),
  forums: z.array(z.strictObject({ id: positiveId, name: z.string(), parent: id.optional() })),
  roles: z.array(z.strictObject({ id: positiveId, name: z.string(), type: z.string(), yes: names, never: names })),
  groups: z.array(z.strictObject({ id: positiveId, name: z.string(), skipAuth: z.boolean().optional(), grants })),
  users: z.array(
    z.strictObject({
      id: positiveId,
      name: z.string(),
      founder: z.boolean().optional(),
      groups: z.array(membership).optional(),
      grants,
    }),
  ),
});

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
