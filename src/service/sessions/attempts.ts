import { setTimeout as sleep } from 'node:timers/promises';
import type { LoginOutcome } from '../../api/messages';
import type { Attempt, Candidate, MysqlSignIns } from '../../board/mysql/sessions/mysql-sign-ins';
import type { Origin } from '../../rules/sign-in/origin';
import type { PasswordTest } from '../../rules/sign-in/password';
import type { SignInSettings } from '../../rules/sign-in/settings';
import { isTooCostly, readStoredHash } from '../../rules/sign-in/stored-hash';
import { mayBeAnothers, prepare, typedName } from '../../rules/sign-in/typed-text';
import type { Shape } from '../../rules/visitors/rows';
import { PdpError } from '../../support/errors';
import type { Call } from '../handlers';
import { stopIfCancelled } from '../time-slice';
import { nowInSeconds } from '../visitors/visitor-resolver';
import { Hasher } from './hasher';
import { Turns, overloaded } from './turns';

const MAX_UNDER_WAY = { inAll: 64, withOneName: 16 };
const MAX_WAIT_MS = 3000;
/** More than one, so that a member whose row is locked holds up nobody else. */
const COUNTED_AT_ONCE = 4;
/** By then, an attempt that was counted has been tested, and cleared if it was right. */
const SETTLE_SECONDS = 2;
const RETRY_MS = 150;

export interface Guess {
  readonly username: string;
  readonly password: string;
  readonly origin: Origin;
  readonly shape: Shape;
}

/** The user whose password it is, or why not. */
type Result = Candidate | LoginOutcome;

/** The attempts with one name, which go one at a time. */
class Line extends Turns {
  /** Since when they have found a limit reached. */
  fullSince: number | undefined;
}

/**
 * Each attempt is counted as a failure first, and cleared if it was right. So a limit may look reached only because
 * another replica is testing a right password, and an attempt that finds it so waits for that to settle.
 */
export class Attempts {
  private readonly hasher = new Hasher();
  private readonly lines = new Map<string, Line>();
  private readonly scans = new Turns(1);
  private readonly counted = new Turns(COUNTED_AT_ONCE);
  private underWay = 0;

  constructor(private readonly signIns: MysqlSignIns) {}

  async try(guess: Guess, call: Call): Promise<{ result: Result; settings: SignInSettings }> {
    if (this.underWay >= MAX_UNDER_WAY.inAll) throw overloaded();
    this.underWay++;
    try {
      const settings = await this.signIns.readSettings();
      return { result: await this.judge(guess, settings, call), settings };
    } finally {
      this.underWay--;
    }
  }

  private async judge(guess: Guess, settings: SignInSettings, call: Call): Promise<Result> {
    const { signIns } = this;
    const deadline = performance.now() + MAX_WAIT_MS;
    if (settings.isExternal) return 'LOGIN_OUTCOME_EXTERNAL_AUTH';
    if (prepare(guess.password) === '') return 'LOGIN_OUTCOME_WRONG_PASSWORD';
    const name = typedName(guess.username);
    if (!name) return 'LOGIN_OUTCOME_UNKNOWN_USER';

    const indexed = await signIns.findByIndex(name);
    const attempt = { name, userId: indexed?.id ?? 0, origin: guess.origin, time: nowInSeconds(), settings };
    if (await signIns.isPastLimit(attempt, SETTLE_SECONDS)) return this.refuse(attempt);

    return this.inLine(name.clean, deadline, async (line) => {
      const scanned = mayBeAnothers(name, indexed) && (await this.scans.run(() => signIns.findByScan(name), deadline));
      const user = scanned || indexed;
      const test = await this.testFor(guess, user);
      const own = { ...attempt, userId: user?.id ?? 0 };
      for (let turnBy = deadline; ; turnBy = performance.now() + MAX_WAIT_MS) {
        const isRight = await this.counted.run(() => this.countAndTest(own, test, call), turnBy);
        line.fullSince = isRight === 'full' ? (line.fullSince ?? performance.now()) : undefined;
        if (line.fullSince === undefined) return outcomeOf(user, isRight === true);
        if (performance.now() > line.fullSince + 1000 * SETTLE_SECONDS) return this.refuse(own);
        await this.pause();
      }
    });
  }

  private async inLine(name: string, deadline: number, work: (line: Line) => Promise<Result>): Promise<Result> {
    const line = this.lines.get(name) ?? new Line(1);
    if (line.size >= MAX_UNDER_WAY.withOneName) throw overloaded();
    this.lines.set(name, line);
    try {
      return await line.run(() => work(line), deadline);
    } finally {
      if (line.size === 0) this.lines.delete(name);
    }
  }

  private async testFor({ password, shape }: Guess, user: Candidate | undefined): Promise<PasswordTest> {
    const isFromPhpbb2 = shape === '3.0' && user !== undefined && (await this.signIns.isFromPhpbb2(user.id));
    const stored = readStoredHash(user?.passwordHash ?? '', isFromPhpbb2);
    if (user && isTooCostly(stored)) {
      const message = `the password hash of user ${user.id} is too costly to test; give them a new password on the board`;
      throw new PdpError('FAILED_PRECONDITION', message);
    }
    return { typed: password, stored, normalizes: shape !== '3.0' };
  }

  /** An attempt that is given up, or finds a limit reached, leaves no count behind. */
  private async countAndTest(attempt: Attempt, test: PasswordTest, call: Call): Promise<boolean | 'full'> {
    await this.hasher.prepare();
    stopIfCancelled(call);
    if (!(await this.signIns.count(attempt))) return 'full';
    // Without a user too, so that it takes as long.
    const isRight = await this.hasher.isRight(test);
    if (isRight) await this.signIns.clear(attempt);
    return isRight;
  }

  private async refuse(attempt: Attempt): Promise<LoginOutcome> {
    await this.signIns.record(attempt);
    return 'LOGIN_OUTCOME_TOO_MANY_ATTEMPTS';
  }

  /** It keeps nobody out meanwhile. */
  private async pause(): Promise<void> {
    this.underWay--;
    await sleep(RETRY_MS * (0.5 + Math.random()));
    this.underWay++;
  }
}

function outcomeOf(user: Candidate | undefined, isRight: boolean): Result {
  if (!user) return 'LOGIN_OUTCOME_UNKNOWN_USER';
  return isRight ? user : 'LOGIN_OUTCOME_WRONG_PASSWORD';
}
