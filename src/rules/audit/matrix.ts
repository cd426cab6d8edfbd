import { has } from '../permissions/bits';
import { type Option, appliesIn } from '../permissions/catalog';
import type { Rules } from '../permissions/rules';

export interface GroupsBySetting {
  readonly yesGroupIds: number[];
  readonly neverGroupIds: number[];
}

/** For each scope in which the option applies and some group sets it, those groups, ascending. */
export function groupSettings(rules: Rules, option: Option): Map<number, GroupsBySetting> {
  const byScope = new Map<number, GroupsBySetting>();
  for (const { id, layer } of [...rules.groups.values()].sort((a, b) => a.id - b.id)) {
    for (const [scope, { yes, never }] of layer) {
      // A flag's stored rows decide nothing.
      const isYes = has(option.isFlag ? rules.catalog.toRow(yes, scope) : yes, option);
      const isNever = !option.isFlag && has(never, option);
      if (!appliesIn(option, scope) || !(isYes || isNever)) continue;
      const row = byScope.get(scope) ?? { yesGroupIds: [], neverGroupIds: [] };
      byScope.set(scope, row);
      (isYes ? row.yesGroupIds : row.neverGroupIds).push(id);
    }
  }
  return byScope;
}
