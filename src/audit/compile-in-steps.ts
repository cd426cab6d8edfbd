import { groupBy } from '../acl/group-by';
import { compileLayer } from '../acl/layer';
import type { RuleRows } from '../acl/rows';
import { type Group, type Rules, compileRules } from '../acl/rules';
import type { Work } from './work';

/** Compiling a big board's rules at once would hold up checks. */
export function* compileInSteps(rows: RuleRows): Work<Rules> {
  const rules = compileRules({ ...rows, groupGrants: [] });
  const grants = groupBy(rows.groupGrants, (grant) => grant.holderId);
  const groups = new Map<number, Group>();
  for (const group of rules.groups.values()) {
    yield;
    groups.set(group.id, { ...group, layer: compileLayer(rules, 'group', grants.get(group.id) ?? []) });
  }
  return { ...rules, groups };
}
