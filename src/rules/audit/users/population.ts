import { Bitmap } from '../../permissions/bitmap';
import { type Bits, bitsOf, overlaps } from '../../permissions/bits';
import type { Layer } from '../../permissions/layer';
import { type Profile, profileOf } from '../../permissions/profile';
import type { Rules } from '../../permissions/rules';
import type { BoardFacts } from '../findings/board-facts';
import { type Cohort, groupsOf } from './cohorts';
import type { Entry } from './partition';

const POWER_TYPES = ['a_', 'm_'];
const REGISTERED = 'registered users';
/** phpBB puts people in these without being asked. */
const AUTOMATIC = [REGISTERED, 'registered coppa users', 'newly registered users', 'newly registered'];
const BOTS = 'bots';
const GUESTS = 'guests';
/** With fewer members, a group that happens to hold everybody says nothing. */
const FEWEST_FOR_A_MAJORITY = 3;

export type Kind = 'guest' | 'bot' | 'person';

/** A cohort, as the audit sees it. */
export interface Member extends Entry {
  readonly kind: Kind;
  /** A founder, or one whom a group that is not broad, or their own settings, give an a_ or m_ option anywhere. */
  readonly isStaff: boolean;
  readonly profile: Profile;
  readonly bitmaps: readonly [Bitmap];
}

/** Who is who on a board. */
export interface Population {
  /** The a_ and m_ options, less their flags. */
  readonly power: Bits;
  /** The groups that every registered user is in. */
  readonly everyone: ReadonlySet<number>;
  /** Those, and the ones that some users are put in on registering. */
  readonly automatic: ReadonlySet<number>;
  /** Those, and any other that is for guests, for bots or for most users. */
  readonly broad: ReadonlySet<number>;
  /** The groups that have people in them, and are not for guests or bots. */
  readonly forPeople: ReadonlySet<number>;
  readonly members: readonly Member[];
}

/** Boards rename and renumber their groups, so these are told by name where possible, and else by their members. */
export function populationOf(rules: Rules, facts: BoardFacts): Population {
  const power = bitsOf(rules.catalog.options.filter(({ type, isFlag }) => POWER_TYPES.includes(type) && !isFlag));
  const grantsPower = (layer: Layer): boolean => [...layer.values()].some(({ yes }) => overlaps(yes, power));
  const powerful = new Set([...rules.groups.values()].filter(({ layer }) => grantsPower(layer)).map(({ id }) => id));
  const named = (...names: string[]): number[] =>
    facts.groups.filter(({ name }) => names.includes(name.toLowerCase())).map(({ id }) => id);

  const kindOf = kindsIn(facts, named(BOTS));
  const { people, sizes } = countPeople(rules, facts.cohorts, kindOf);
  const special = facts.traits.specialGroupIds ?? [];
  const large = [...sizes].filter(([, size]) => size >= FEWEST_FOR_A_MAJORITY && size > people / 2).map(([id]) => id);
  const bySize = (ids: readonly number[]): number[] =>
    ids.filter((id) => sizes.has(id)).sort((a, b) => (sizes.get(b) ?? 0) - (sizes.get(a) ?? 0) || a - b);

  const registered = named(REGISTERED)[0] ?? bySize(special)[0] ?? bySize(large)[0];
  const everyone = new Set(large.filter((id) => sizes.get(id) === people));
  if (registered !== undefined) everyone.add(registered);
  const automatic = new Set([...everyone, ...named(...AUTOMATIC)]);
  const broad = new Set([...automatic, ...named(GUESTS, BOTS)]);
  for (const id of [...special, ...large]) {
    if (!powerful.has(id)) broad.add(id);
  }

  const forPeople = new Set(sizes.keys());
  for (const id of named(GUESTS, BOTS)) forPeople.delete(id);

  const members: Member[] = [];
  for (const cohort of facts.cohorts) {
    const [kind, profile] = [kindOf(cohort), profileOf(rules, cohort)];
    const isAppointed = profile.groupIds.some((id) => powerful.has(id) && !broad.has(id)) || grantsPower(profile.own);
    const isStaff = kind === 'person' && (profile.founder || isAppointed);
    const label = `${kind} ${String(isStaff)} ${String(profile.founder)}`;
    members.push({ userIds: cohort.userIds, label, bitmaps: [new Bitmap(rules, profile)], kind, isStaff, profile });
  }
  return { power, everyone, automatic, broad, forPeople, members };
}

function kindsIn({ guestId, traits }: BoardFacts, botGroupIds: readonly number[]): (cohort: Cohort) => Kind {
  const botIds = traits.botIds && new Set(traits.botIds);
  return (cohort) => {
    if (cohort.id === guestId) return 'guest';
    const isBot = botIds ? botIds.has(cohort.id) : groupsOf(cohort).some((id) => botGroupIds.includes(id));
    return isBot ? 'bot' : 'person';
  };
}

function countPeople(
  rules: Rules,
  cohorts: readonly Cohort[],
  kindOf: (cohort: Cohort) => Kind,
): { people: number; sizes: Map<number, number> } {
  const sizes = new Map<number, number>();
  let people = 0;
  for (const cohort of cohorts) {
    if (kindOf(cohort) !== 'person') continue;
    people += cohort.userIds.length;
    for (const id of groupsOf(cohort)) {
      if (rules.groups.has(id)) sizes.set(id, (sizes.get(id) ?? 0) + cohort.userIds.length);
    }
  }
  return { people, sizes };
}
