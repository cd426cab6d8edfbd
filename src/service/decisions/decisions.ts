import type { Bitmap } from '../../rules/permissions/bitmap';
import { LIMITS, NEGATION, checkCheck, checkLength, checkNotEmpty, checkOptions, checkUserId } from '../../api/limits';
import type { CheckRequest, CheckResponse, Note } from '../../api/messages';
import type { BitmapCache } from '../../cache/permissions/bitmap-cache';
import { invalid, messageOf } from '../../support/errors';
import { type Handlers, andThen } from '../handlers';

type DecisionHandlers = Pick<
  Handlers,
  'check' | 'checkAny' | 'checkAnywhere' | 'batchCheck' | 'listForums' | 'listOptions'
>;

export function noteFor(userExists: boolean, optionsExist: boolean): Note {
  if (!userExists) return 'NOTE_UNKNOWN_USER';
  return optionsExist ? 'NOTE_UNSPECIFIED' : 'NOTE_UNKNOWN_OPTION';
}

function noteOn(bitmap: Bitmap, options: readonly string[]): Note {
  const optionsExist = options.every((option) => bitmap.rules.catalog.term(option));
  return noteFor(bitmap.userExists, optionsExist);
}

const resultsWith = (allowed: boolean) => ({
  plain: Object.freeze({ allowed, note: noteFor(true, true) }),
  unknownUser: Object.freeze({ allowed, note: noteFor(false, true) }),
  unknownOption: Object.freeze({ allowed, note: noteFor(true, false) }),
});
/** All the results that a check can have, so that none is allocated. */
const [ALLOWED, DENIED] = [resultsWith(true), resultsWith(false)];

/** Every decision goes through here or through the `holds` that it calls, which is why they all agree. */
function decide(bitmap: Bitmap, option: string, forumId: number): CheckResponse {
  const term = bitmap.rules.catalog.term(option);
  const allowed = term ? bitmap.holds(term.option, forumId) !== term.negated : option.startsWith(NEGATION);
  const results = allowed ? ALLOWED : DENIED;
  if (!bitmap.userExists) return results.unknownUser;
  return term ? results.plain : results.unknownOption;
}

// Apart from its caller, where the closure would cost every warm check an allocation.
function decideLater(bitmap: Promise<Bitmap>, { option, forumId }: CheckRequest): Promise<CheckResponse> {
  return bitmap.then((loaded) => decide(loaded, option, forumId));
}

function checkBatch(checks: readonly CheckRequest[]): void {
  checkLength('checks', checks, LIMITS.checks);
  let i = 0;
  try {
    for (; i < checks.length; i++) checkCheck(checks[i] as CheckRequest);
  } catch (error) {
    throw invalid(`checks[${i}].${messageOf(error)}`);
  }
}

export function decisionHandlers(cache: BitmapCache): DecisionHandlers {
  return {
    check(request) {
      checkCheck(request);
      const bitmap = cache.get(request.userId);
      return bitmap instanceof Promise ? decideLater(bitmap, request) : decide(bitmap, request.option, request.forumId);
    },

    checkAny({ userId, options, forumId }) {
      checkUserId(userId);
      checkNotEmpty('options', options);
      checkOptions(options, 'allowed');
      return andThen(cache.get(userId), (bitmap) => ({
        allowed: options.some((option) => decide(bitmap, option, forumId).allowed),
        note: noteOn(bitmap, options),
      }));
    },

    checkAnywhere({ userId, options }) {
      checkUserId(userId);
      checkNotEmpty('options', options);
      checkOptions(options, 'refused');
      return andThen(cache.get(userId), (bitmap) => ({
        allowed: [...new Set(options)].some((option) => bitmap.holdsAnywhere(option)),
        note: noteOn(bitmap, options),
      }));
    },

    batchCheck({ checks }) {
      checkBatch(checks);
      return andThen(cache.getMany(checks.map((check) => check.userId)), (bitmaps) => ({
        results: checks.map(({ option, forumId }, i) => decide(bitmaps[i] as Bitmap, option, forumId)),
      }));
    },

    listForums({ userId, option, clean }) {
      checkCheck({ userId, option });
      return andThen(cache.get(userId), (bitmap) => {
        const decisionIn = (forumId: number) => ({ forumId, allowed: decide(bitmap, option, forumId).allowed });
        const forums = bitmap.rules.forumIds.map(decisionIn);
        return { forums: clean ? forums.filter((forum) => forum.allowed) : forums, note: noteOn(bitmap, [option]) };
      });
    },

    listOptions({ userId, forumId }) {
      checkUserId(userId);
      return andThen(cache.get(userId), (bitmap) => {
        const held = bitmap.rules.catalog.options.filter((option) => bitmap.holds(option, forumId));
        return { options: held.map((option) => option.name), note: noteOn(bitmap, []) };
      });
    },
  };
}
