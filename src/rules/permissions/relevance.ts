import { bitsOf, overlaps } from './bits';
import type { Option } from './catalog';
import type { Settings } from './layer';
import { GLOBAL_SCOPE } from './rows';
import type { Rules } from './rules';

/** What can bear on some options in some scopes. Whoever has none of it, and is no founder, holds none of them. */
export interface Relevance {
  readonly optionIds: readonly number[];
  readonly roleIds: readonly number[];
  readonly groupIds: readonly number[];
  /** Empty means all. */
  readonly scopes: readonly number[];
  /** Leaves out bots, the guest and inactive accounts. */
  readonly membersOnly?: boolean;
}

/** No forums means all. */
export function relevanceTo(rules: Rules, options: readonly Option[], forumIds: readonly number[]): Relevance {
  const flagTypes = new Set(options.filter((option) => option.isFlag).map((flag) => flag.type));
  const involved = [...options, ...rules.catalog.options.filter((option) => flagTypes.has(option.type))];
  const bits = bitsOf(involved);
  const matters = ({ yes, never }: Settings): boolean => overlaps(yes, bits) || overlaps(never, bits);

  const scopes = new Set(forumIds.length > 0 ? [GLOBAL_SCOPE, ...forumIds] : []);
  const groups = [...rules.groups.values()].filter(({ layer }) =>
    [...layer].some(([scope, settings]) => (scopes.size === 0 || scopes.has(scope)) && matters(settings)),
  );
  return {
    optionIds: involved.map((option) => option.id),
    roleIds: [...rules.roles].filter(([, settings]) => matters(settings)).map(([id]) => id),
    groupIds: groups.map((group) => group.id),
    scopes: [...scopes],
  };
}
