import type { UserSet } from '../../api/messages';

/** Such as "alice, bob and 410 more". */
export function namesIn({ count, sample }: UserSet): string {
  const names = sample.map(({ userId, name }) => name || `user ${userId}`);
  const last = count > names.length ? `${(count - names.length).toLocaleString('en-US')} more` : (names.pop() ?? '');
  return names.length > 0 ? `${names.join(', ')} and ${last}` : last;
}
