import { typeOf } from '../../../rules/permissions/catalog';
import type { OptionRow } from '../../../rules/permissions/rows';
import { LIMITS, checkLength, checkNotEmpty } from '../../../api/limits';
import type { AddOptionsRequest, NewOption } from '../../../api/messages';
import type { NewOptionRow } from '../../../board/sources/writable-board';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import type { Plan, PlanContext } from './plan';

const OPTION_NAME = /^[a-z\d]+_\w*$/i;
/** The width of phpBB's column. */
const MAX_NAME_LENGTH = 50;

const UNDECLARED =
  "phpBB's control panel does not list a new option, and drops it from any role that is saved there, until an" +
  ' extension declares it in the event core.permissions: do that, or give the option directly and not through a role';

export function planAddOptions({ options }: AddOptionsRequest, { catalog }: PlanContext): Plan {
  checkNotEmpty('options', options);
  checkLength('options', options, LIMITS.options);
  options.forEach((option, i) => checkNewOption(`options[${i}]`, option));

  // A flag comes before its options, because phpBB's bit string builder needs it to have the lower id.
  const wanted = new Map<string, NewOptionRow>();
  for (const option of options) {
    for (const name of [typeOf(option.name), option.name]) {
      const before = wanted.get(name) ?? catalog.named(name) ?? { global: false, local: false };
      wanted.set(name, { name, global: before.global || option.isGlobal, local: before.local || option.isLocal });
    }
  }

  const insert: NewOptionRow[] = [];
  const update: OptionRow[] = [];
  for (const row of wanted.values()) {
    const existing = catalog.named(row.name);
    if (!existing) insert.push(row);
    else if (existing.global !== row.global || existing.local !== row.local) update.push({ id: existing.id, ...row });
  }
  const lateFlags = insert.filter(({ name }) => catalog.options.some((option) => option.type === name));
  const warnings = lateFlags.map(({ name }) => `the flag ${name} was missing, and phpBB may misread it at its new id`);
  if (insert.some(({ name }) => name !== typeOf(name))) warnings.push(UNDECLARED);
  return { options: { insert, update }, affected: { kind: 'everyone' }, warnings };
}

function checkNewOption(field: string, { name, isGlobal, isLocal }: NewOption): void {
  if (!OPTION_NAME.test(name) || name.length > MAX_NAME_LENGTH) {
    throw invalid(
      `${field}.name: ${quote(name)} must be a prefix, an underscore and a name, such as "u_chat",` +
        ` in up to ${MAX_NAME_LENGTH} letters, digits and underscores`,
    );
  }
  if (!isGlobal && !isLocal) throw invalid(`${field} must be global, local or both`);
}
