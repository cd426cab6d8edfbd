import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { type Shift, foldEffect } from '../../api/fold-effect';
import type { Effect, UserSet } from '../../api/messages';
import { count } from '../../support/count';

const MAX_LINES = 20;
const LISTED_OPTIONS = 6;
const LISTED_FORUMS = 3;

/** Sentences such as "412 users lose f_post in General chat: alice, bob and 410 more". */
export function describeEffect({ changes, changeCount, userCount }: Effect): string[] {
  if (changeCount === 0) return ['Nobody gains or loses anything.'];

  const sentences = foldEffect(changes).map(sentenceOf);
  const lines = sentences.slice(0, MAX_LINES);
  if (sentences.length > MAX_LINES) lines.push(`and ${count(sentences.length - MAX_LINES, 'more line')}, with --json`);
  if (changeCount > changes.length) {
    lines.push(
      `These are ${count(changes.length, 'change')} of ${changeCount.toLocaleString('en-US')}, with losses and staff powers first.`,
    );
  }
  return [...lines, `${count(userCount, 'user')} in all ${userCount === 1 ? 'gains or loses' : 'gain or lose'}.`];
}

function sentenceOf({ verb, size, first, options, scopes }: Shift): string {
  const subject = `${count(size, 'user')} ${verb}${size === 1 ? 's' : ''}`;
  const names = namesIn({ count: size, sample: [...first] });
  return `${subject} ${listOf(options, LISTED_OPTIONS)} ${placesOf(scopes)}: ${names}`;
}

/** Such as "alice, bob and 410 more". */
export function namesIn({ count: total, sample }: UserSet): string {
  const names = sample.map(({ userId, name }) => name || `user ${userId}`);
  return listOf(names, names.length, total);
}

function placesOf(scopes: Shift['scopes']): string {
  const forums = scopes.filter((scope) => scope.forumId !== GLOBAL_SCOPE);
  const names = forums.map(({ forumId, forumName }) => forumName || `forum ${forumId}`);
  const inForums = `in ${listOf(names, LISTED_FORUMS)}`;
  if (forums.length === scopes.length) return inForums;
  return forums.length === 0 ? 'globally' : `globally and ${inForums}`;
}

function listOf(items: readonly string[], limit: number, total = items.length): string {
  const listed = items.slice(0, limit);
  if (total > listed.length) listed.push(`${(total - listed.length).toLocaleString('en-US')} more`);
  const last = listed.pop() ?? '';
  return listed.length > 0 ? `${listed.join(', ')} and ${last}` : last;
}
