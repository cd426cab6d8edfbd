import { groupBy } from '../acl/group-by';
import { GLOBAL_SCOPE } from '../acl/rows';
import type { AccessChange, Effect, User } from '../api/messages';
import { count } from './output';

const MAX_LINES = 20;
const LISTED_OPTIONS = 6;
const LISTED_FORUMS = 3;

/** Those who gain, or those who lose, one option in one scope. */
interface Crowd {
  readonly verb: 'gain' | 'lose';
  readonly size: number;
  readonly first: readonly User[];
  readonly change: AccessChange;
}

/** Sentences such as "412 users lose f_post in General chat: alice, bob and 410 more". */
export function describeEffect({ changes, changeCount, userCount }: Effect): string[] {
  if (changeCount === 0) return ['Nobody gains or loses anything.'];

  const crowds = changes.flatMap((change): Crowd[] => [
    { verb: 'lose', size: change.lostCount, first: change.lost, change },
    { verb: 'gain', size: change.gainedCount, first: change.gained, change },
  ]);
  // A role moves dozens of options in many forums for the same users, and that is one sentence.
  const alike = groupBy(
    crowds.filter((crowd) => crowd.size > 0),
    ({ verb, size, first }) => [verb, size, ...first.map((user) => user.userId)].join(),
  );
  const sentences = [...alike.values()].flatMap(sentencesAbout);

  const lines = sentences.slice(0, MAX_LINES);
  if (sentences.length > MAX_LINES) lines.push(`and ${count(sentences.length - MAX_LINES, 'more line')}, with --json`);
  if (changeCount > changes.length) {
    lines.push(`These are the ${count(changes.length, 'largest change')} of ${changeCount.toLocaleString('en-US')}.`);
  }
  return [...lines, `${count(userCount, 'user')} in all ${userCount === 1 ? 'gains or loses' : 'gain or lose'}.`];
}

/** One for each set of scopes in which the same options change. */
function sentencesAbout(crowds: readonly Crowd[]): string[] {
  const [crowd] = crowds;
  if (!crowd) return [];
  const { verb, size, first } = crowd;
  const subject = `${count(size, 'user')} ${verb}${size === 1 ? 's' : ''}`;
  const names = listOf(first.map(nameOf), first.length, size);

  const byScope = [...groupBy(crowds, ({ change }) => change.forumId).values()];
  const scopes = byScope.map((same) => ({ where: same[0]?.change, options: same.map(({ change }) => change.option) }));
  return [...groupBy(scopes, ({ options }) => options.join()).values()].map((same) => {
    const options = listOf(same[0]?.options ?? [], LISTED_OPTIONS);
    return `${subject} ${options} ${placesOf(same.flatMap(({ where }) => where ?? []))}: ${names}`;
  });
}

const nameOf = ({ userId, name }: User): string => name || `user ${userId}`;

function placesOf(changes: readonly AccessChange[]): string {
  const forums = changes.filter((change) => change.forumId !== GLOBAL_SCOPE);
  const names = forums.map(({ forumId, forumName }) => forumName || `forum ${forumId}`);
  const inForums = `in ${listOf(names, LISTED_FORUMS)}`;
  if (forums.length === changes.length) return inForums;
  return forums.length === 0 ? 'globally' : `globally and ${inForums}`;
}

function listOf(items: readonly string[], limit: number, total = items.length): string {
  const listed = items.slice(0, limit);
  if (total > listed.length) listed.push(`${(total - listed.length).toLocaleString('en-US')} more`);
  const last = listed.pop() ?? '';
  return listed.length > 0 ? `${listed.join(', ')} and ${last}` : last;
}
