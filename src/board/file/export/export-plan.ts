import { THINGS } from '../../../rules/visitors/content';
import { LATER_LAYOUT_COLUMN } from '../../../rules/visitors/listing/forum-tree';
import type { VisitorSource } from '../../sources/visitor-source';
import { FORMAT_VERSION, LISTS, PRIVATE_LISTS, THING_OF, fieldsOf } from '../fields';

/** What goes into the file. */
export interface Plan {
  readonly version: number;
  /** The paths of the fields that it leaves out. */
  readonly unknown: readonly string[];
}

export interface ExportOptions {
  readonly withPrivate?: boolean | undefined;
  readonly warn: (message: string) => void;
}

/** Finds the lowest version that holds all that can be read. */
export async function planFor(source: VisitorSource, { withPrivate, warn }: ExportOptions): Promise<Plan> {
  const fields = [];
  for (const list of LISTS) {
    const isAsked = withPrivate === true || !PRIVATE_LISTS.includes(list);
    const { table } = THINGS[THING_OF[list]];
    const own = await Promise.all(
      fieldsOf(list).map(async (one) => ({ ...one, isThere: await source.has(table, one.column) })),
    );
    // Half a private list would answer nothing, and still tell who wrote or voted.
    const isUsable = isAsked && (!PRIVATE_LISTS.includes(list) || own.every((field) => field.isThere));
    fields.push(...own.map((field) => ({ ...field, isAsked, isKnown: isUsable && field.isThere })));
  }
  // A field of version 2 is never left out, so the export fails and names its column.
  const unknown = fields.filter((field) => !field.isKnown && field.since > FORMAT_VERSION.visitors);
  const later = fields.filter((field) => field.since === FORMAT_VERSION.latest && field.name !== 'shadow');
  const hasActions = unknown.every((field) => field.since !== FORMAT_VERSION.actions);
  const earlier = hasActions ? FORMAT_VERSION.actions : FORMAT_VERSION.visitors;
  const version = later.some((field) => field.isKnown) ? FORMAT_VERSION.latest : earlier;

  const lacking = unknown
    .filter((field) => field.isAsked && !field.isThere && field.since <= Math.max(version, FORMAT_VERSION.actions))
    .map((field) => field.column);
  const worthSaying = lacking.filter((column) => column !== LATER_LAYOUT_COLUMN);
  if (worthSaying.length > 0) {
    warn(
      `the file will not answer what needs these columns, which cannot be read: ${[...new Set(worthSaying)].join(', ')}`,
    );
  }
  return { version, unknown: unknown.map((field) => field.path) };
}
