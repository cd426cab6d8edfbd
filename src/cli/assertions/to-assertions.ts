import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { type Assertion, Expectation } from '../../api/messages';
import { type NameKind, type NameResolver, noSuchOption } from '../../rules/names/name-resolver';
import { PdpError } from '../../support/errors';
import { GUEST_ID } from '../../rules/visitors/rows';
import { type Claim, type Place, type Verb, type Word, type WrittenTest, problemAt } from './read-test-file';

const EXPECTATIONS: Record<Verb, Expectation> = {
  may: Expectation.EXPECTATION_MAY,
  'may-not': Expectation.EXPECTATION_MAY_NOT,
  'only-they-may': Expectation.EXPECTATION_ONLY,
  'nobody-may': Expectation.EXPECTATION_ONLY,
};

/** What one claim says of one option. */
export interface PlacedAssertion {
  readonly test: WrittenTest;
  readonly claim: Claim;
  readonly assertion: Assertion;
}

/** Turns a test's names into ids. One that the board lacks is an error with its line. */
export async function toAssertions(test: WrittenTest, names: NameResolver): Promise<PlacedAssertion[]> {
  const guestIds = test.guests ? [await at(test, names.existingId('user', String(GUEST_ID)))] : [];
  const userIds = [...guestIds, ...(await idsOf('user', test.users, names))];
  const groupIds = await idsOf('group', test.groups, names);
  const named = await idsOf('forum', test.forums, names);
  const { options, forums } = await names.describe();

  function scopesFor(word: Word): number[] {
    const option = options.find(({ name }) => name === word.text);
    if (!option) {
      const known = options.map(({ name }) => name);
      throw problemAt(word, noSuchOption(word.text, known));
    }
    const everywhere = [
      ...(option.isGlobal ? [GLOBAL_SCOPE] : []),
      ...(option.isLocal ? forums.map((forum) => forum.forumId) : []),
    ];
    const scopes = test.everywhere ? everywhere : named;
    if (option.isGlobal) return scopes.length > 0 ? scopes : [GLOBAL_SCOPE];
    if (scopes.length > 0 && !scopes.includes(GLOBAL_SCOPE)) return scopes;
    throw problemAt(word, `${option.name} is set per forum, so name forums, or write "everywhere: true"`);
  }

  return test.claims.flatMap((claim) =>
    claim.options.map((word) => {
      const expectation = EXPECTATIONS[claim.verb];
      const assertion = { expectation, userIds, groupIds, options: [word.text], forumIds: scopesFor(word) };
      return { test, claim, assertion };
    }),
  );
}

async function idsOf(kind: NameKind, words: readonly Word[], names: NameResolver): Promise<number[]> {
  const ids: number[] = [];
  for (const word of words) ids.push(await at(word, names.existingId(kind, word.text)));
  return ids;
}

async function at<Value>(place: Place, lookup: Promise<Value>): Promise<Value> {
  try {
    return await lookup;
  } catch (error) {
    throw error instanceof PdpError && error.code === 'INVALID_ARGUMENT' ? problemAt(place, error.message) : error;
  }
}
