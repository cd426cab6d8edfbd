import { randomBytes } from 'node:crypto';
import { isId } from '../../api/limits';
import type * as api from '../../api/messages';
import { MysqlSessions } from '../../board/mysql/sessions/mysql-sessions';
import { MysqlSignIns } from '../../board/mysql/sessions/mysql-sign-ins';
import type { SessionTables } from '../../board/mysql/sessions/session-tables';
import { outcomeFor } from '../../rules/sign-in/admission';
import { canBeStored, originOf } from '../../rules/sign-in/origin';
import { signInCookies, signOutCookies } from '../../rules/sign-in/set-cookies';
import { type Claims, claimsOf, hashOfKey } from '../../rules/visitors/identity/claims';
import { readCookies } from '../../rules/visitors/identity/cookies';
import { GUEST_ID, SESSION_ID, type Shape } from '../../rules/visitors/rows';
import { invalid } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import type { Call, Sources } from '../handlers';
import { nowInSeconds } from '../visitors/visitor-resolver';
import type { VisitorRows } from '../visitors/visitor-rows';
import { Attempts } from './attempts';
import { Renewer } from './renewer';

export interface SessionParts {
  readonly tables: SessionTables;
  readonly cache: Sources['cache'];
  readonly rows: VisitorRows;
  readonly ignoresSecondFactor: boolean | undefined;
  readonly log: Logger;
}

type Typed = Pick<api.LoginRequest, 'username' | 'password'>;

const randomHex = (bytes: number): string => randomBytes(bytes).toString('hex');

/** Signs members in and out. Its requests have been checked. */
export class Sessions {
  readonly renewer: Renewer;
  private readonly signIns: MysqlSignIns;
  private readonly stored: MysqlSessions;
  private readonly attempts: Attempts;

  constructor(private readonly parts: SessionParts) {
    this.signIns = new MysqlSignIns(parts.tables, parts.ignoresSecondFactor);
    this.attempts = new Attempts(this.signIns);
    this.stored = new MysqlSessions(parts.tables);
    this.renewer = new Renewer(this.stored, parts.rows, parts.log);
  }

  async checkPassword(typed: Typed, visitor: api.Visitor, call: Call): Promise<api.CheckPasswordResponse> {
    const { value: site } = await this.parts.rows.site();
    const { outcome, user } = await this.attempt(typed, claimsOf(site, visitor, false), site.shape, call);
    return { outcome, userId: user?.id ?? 0 };
  }

  async login(request: api.LoginRequest, visitor: api.Visitor, call: Call): Promise<api.LoginResponse> {
    const { value: site } = await this.parts.rows.site();
    const claims = claimsOf(site, visitor, false);
    if (site.settings.checksBrowser && !canBeStored(claims.agent)) {
      throw invalid("visitor.user_agent has an emoji or another character that phpBB's sessions cannot hold");
    }
    const { outcome, user, settings } = await this.attempt(request, claims, site.shape, call);
    if (!user) return { outcome, userId: 0, setCookies: [] };

    await this.endGuestSession(claims.sessionId);
    const now = nowInSeconds();
    const isRemembered = request.remember && site.settings.allowsRemembering;
    const cookies = { userId: user.id, sessionId: randomHex(16), key: isRemembered ? randomHex(16) : '' };
    const session = {
      id: cookies.sessionId,
      userId: user.id,
      origin: originOf(claims),
      time: now,
      lastVisit: user.lastVisit || now,
      keyHash: isRemembered ? hashOfKey(cookies.key) : undefined,
      formSalt: randomHex(8),
    };
    await this.stored.open(session);
    // Whoever changed the password meanwhile has deleted the member's sessions, but may have missed this one.
    if (!(await this.signIns.isUnchanged(user))) {
      await this.stored.discard(session);
      return this.login(request, visitor, call);
    }
    return { outcome, userId: user.id, setCookies: signInCookies({ ...site.settings, ...settings }, cookies, now) };
  }

  /** Whoever holds the cookies may end what they name: to refuse a changed address would leave someone signed in. */
  async logout({ cookie }: api.Visitor): Promise<api.LogoutResponse> {
    const [{ value: site }, settings] = await Promise.all([this.parts.rows.site(), this.signIns.readSettings()]);
    const { sessionId, userId, key } = readCookies(cookie, site.settings.cookieName);
    const sessionIds = SESSION_ID.test(sessionId) ? [sessionId] : [];
    const session = sessionIds.length > 0 ? await this.stored.find(sessionId) : undefined;
    const keyHolders = new Set(key === '' ? [] : [userId, session?.userId ?? userId]);
    const keys = [...keyHolders].filter(isId).map((id) => ({ userId: id, hash: hashOfKey(key) }));

    for (const one of keys) await this.stored.deleteKey(one);
    if (session) await this.stored.end(sessionId, session);
    // Even if the rows were gone: this may be the retry of a call that failed here.
    if (sessionIds.length + keys.length > 0) await this.parts.rows.forget({ sessionIds, keys });
    return { setCookies: signOutCookies({ ...site.settings, ...settings }) };
  }

  /** `user` is there only if they are signed in. */
  private async attempt({ username, password }: Typed, claims: Claims, shape: Shape, call: Call) {
    const guess = { username, password, origin: originOf(claims), shape };
    const { result: tried, settings } = await this.attempts.try(guess, call);
    if (typeof tried === 'string') return { outcome: tried, settings };

    // A password that has just been read must not be judged under older bans.
    const afterTrying = this.parts.rows.fromNowOn();
    const { value: site } = await this.parts.rows.site(afterTrying);
    const held = site.settings.isDisabled ? await this.parts.cache.getHeld([tried.id], afterTrying) : undefined;
    const entrant = { account: tried, addresses: [claims.address, ...claims.chain], permissions: held?.value[0] };
    const outcome = outcomeFor(site, entrant, nowInSeconds());
    return { outcome, settings, user: outcome === 'LOGIN_OUTCOME_SIGNED_IN' ? tried : undefined };
  }

  private async endGuestSession(sessionId: string): Promise<void> {
    const session = SESSION_ID.test(sessionId) ? await this.stored.find(sessionId) : undefined;
    if (session?.userId !== GUEST_ID) return;
    await this.stored.end(sessionId, session);
    // Without Redis a guest stays a guest a moment longer, which is no reason to keep a member out.
    await this.parts.rows.forget({ sessionIds: [sessionId], keys: [] }).catch(() => undefined);
  }
}
