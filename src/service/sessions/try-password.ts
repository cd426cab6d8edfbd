import type { LoginOutcome } from '../../api/messages';
import type { Candidate, MysqlSignIns } from '../../board/mysql/sessions/mysql-sign-ins';
import type { Origin } from '../../rules/sign-in/origin';
import type { SignInSettings } from '../../rules/sign-in/settings';
import { isTooCostly, readStoredHash } from '../../rules/sign-in/stored-hash';
import { prepare, typedName } from '../../rules/sign-in/typed-text';
import { PdpError } from '../../support/errors';
import { nowInSeconds } from '../visitors/visitor-resolver';
import type { TestPassword } from './hash-queue';

export interface Guess {
  readonly username: string;
  readonly password: string;
  readonly origin: Origin;
}

/** The user whose password it is, or why not. Each attempt is counted as a failure first, and cleared if it was right. */
export async function tryPassword(
  signIns: MysqlSignIns,
  settings: SignInSettings,
  { username, password, origin }: Guess,
  test: TestPassword,
): Promise<Candidate | LoginOutcome> {
  if (settings.isExternal) return 'LOGIN_OUTCOME_EXTERNAL_AUTH';
  if (prepare(password) === '') return 'LOGIN_OUTCOME_WRONG_PASSWORD';
  const name = typedName(username);
  if (!name) return 'LOGIN_OUTCOME_UNKNOWN_USER';

  const user = await signIns.findUser(name);
  const hash = readStoredHash(user?.passwordHash ?? '');
  if (user && isTooCostly(hash)) {
    const message = `the password hash of user ${user.id} is too costly to test; give them a new password on the board`;
    throw new PdpError('FAILED_PRECONDITION', message);
  }

  const attempt = { name, userId: user?.id ?? 0, origin, time: nowInSeconds() };
  if (!(await signIns.countForAddress(attempt, settings))) return 'LOGIN_OUTCOME_TOO_MANY_ATTEMPTS';
  if (user && !(await signIns.countForUser(user.id, settings))) return 'LOGIN_OUTCOME_TOO_MANY_ATTEMPTS';

  // Without a user too, so that it takes as long.
  const isRight = await test(password, hash);
  if (!user) return 'LOGIN_OUTCOME_UNKNOWN_USER';
  if (!isRight) return 'LOGIN_OUTCOME_WRONG_PASSWORD';
  await signIns.clearAttempts(user.id, settings);
  return user;
}
