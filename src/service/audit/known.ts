import type { Option } from '../../rules/permissions/catalog';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Rules } from '../../rules/permissions/rules';
import { checkOption } from '../../api/limits';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';

/** Unlike a check, these calls refuse what the board lacks: an empty answer would pass for "nobody may". */

export function knownOption({ catalog }: Rules, field: string, name: string): Option {
  checkOption(field, name);
  const option = catalog.named(name);
  if (!option) throw invalid(`${field}: there is no option ${quote(name)}`);
  return option;
}

export function checkScopes({ forumIds }: Rules, field: string, scopes: readonly number[]): void {
  const known = new Set([GLOBAL_SCOPE, ...forumIds]);
  const missing = scopes.find((scope) => !known.has(scope));
  if (missing !== undefined) throw invalid(`${field}: there is no forum ${missing}`);
}

export function checkGroups({ groups }: Rules, field: string, ids: readonly number[]): void {
  const missing = ids.find((id) => !groups.has(id));
  if (missing !== undefined) throw invalid(`${field}: there is no group ${missing}`);
}
