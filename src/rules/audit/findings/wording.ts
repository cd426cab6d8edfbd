import { type Bits, has } from '../../permissions/bits';
import type { Catalog } from '../../permissions/catalog';
import { ascendingIds } from '../../../support/collections/ids';
import { GLOBAL_SCOPE } from '../../permissions/rows';
import { quote } from '../../../support/quote';
import type { BoardFacts } from './board-facts';

/** Stands for a user's own settings where a group's id is expected. */
export const OWN = 0;
const NAMED_IN_A_LIST = 3;

/** Such as "a, b and c", or "a, b and 7 more". */
export function listOf(items: readonly (string | number)[], rest = 'more'): string {
  const isLong = items.length > NAMED_IN_A_LIST;
  const named = items.slice(0, isLong ? NAMED_IN_A_LIST - 1 : -1);
  const last = isLong ? `${(items.length - named.length).toLocaleString('en-US')} ${rest}` : (items.at(-1) ?? '');
  return named.length > 0 ? `${named.join(', ')} and ${last}` : String(last);
}

/** The board's things, as a sentence names them. */
export class Wording {
  private readonly names: Record<'forum' | 'group' | 'role', Map<number, string>>;

  constructor(
    private readonly catalog: Catalog,
    { forums, groups, roles }: BoardFacts,
  ) {
    const byId = (things: BoardFacts['groups']) => new Map(things.map(({ id, name }) => [id, name]));
    this.names = { forum: byId(forums), group: byId(groups), role: byId(roles) };
  }

  name(kind: 'forum' | 'group' | 'role', id: number): string {
    const name = this.names[kind].get(id);
    return name ? quote(name) : `#${id}`;
  }

  forums(ids: Iterable<number>): string {
    return listOf(
      ascendingIds(ids).map((id) => this.name('forum', id)),
      'other forums',
    );
  }

  /** Such as: globally and in "News". */
  where(scopes: ReadonlySet<number>): string {
    const forumIds = [...scopes].filter((scope) => scope !== GLOBAL_SCOPE);
    const global = scopes.has(GLOBAL_SCOPE) ? ['globally'] : [];
    return [...global, ...(forumIds.length > 0 ? [`in ${this.forums(forumIds)}`] : [])].join(' and ');
  }

  /** Such as: the group "Bots" and their own settings. */
  holders(ids: Iterable<number>): string {
    const all = ascendingIds(ids);
    const groups = all.filter((id) => id !== OWN).map((id) => this.name('group', id));
    const phrases = groups.length > 0 ? [`the group${groups.length > 1 ? 's' : ''} ${listOf(groups, 'others')}`] : [];
    return [...phrases, ...(all.includes(OWN) ? ['their own settings'] : [])].join(' and ');
  }

  optionNames(options: Bits): string[] {
    return this.catalog.options.filter((option) => has(options, option)).map((option) => option.name);
  }

  options(options: Bits): string {
    return listOf(this.optionNames(options), 'other options');
  }
}
