import { overlaps } from '../../permissions/bits';
import { count } from '../../../support/count';
import { type Context, type Inspection, type Place, Troubles, type Verdict, optionsNamed } from './rule';

/** phpBB knows a bot by its User-Agent, which anyone can send. */
export function botsReadMore({ rules, forPeople, say }: Context): Inspection {
  const read = optionsNamed(rules.catalog, 'f_read');
  const troubles = new Troubles<number>();

  function visit({ scope, hasTopics, cases }: Place): void {
    const readers = (kind: string) =>
      cases.filter(({ crowd, held }) => crowd.example.kind === kind && overlaps(held, read));
    if (!hasTopics || readers('guest').length > 0) return;
    for (const { crowd, sources } of readers('bot')) {
      for (const { holderId, yes } of sources) {
        if (!overlaps(yes, read)) continue;
        const trouble = troubles.from(holderId);
        trouble.add(crowd, scope, read, holderId);
        if (forPeople.has(holderId)) trouble.steps.takeOut(holderId, crowd);
        else trouble.steps.set(holderId, crowd, scope, read, 'no');
      }
    }
  }

  const conclude = (): Verdict[] =>
    [...troubles].map(([holderId, trouble]) => ({
      cause: String(holderId),
      severity: 'error',
      trouble,
      message:
        `guests cannot read ${say.forums(trouble.scopes)}, but ${count(trouble.users.size, 'bot')} can, through ` +
        `${say.holders([holderId])}, and so can anyone who sends a bot's User-Agent.`,
      fix: forPeople.has(holderId)
        ? `Take the bots out of ${say.name('group', holderId)}, or give f_read to guests too.`
        : 'Take f_read away from the bots there, or give it to guests too.',
    }));

  return { visit, conclude };
}
