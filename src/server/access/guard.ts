import { hash } from 'node:crypto';
import { LEVELS, type Level } from '../../api/methods';
import { PdpError } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import type { Tokens } from './settings';

/** For the log line of a refused call. */
export interface Attempt {
  readonly rpc: string;
  readonly peer: string | undefined;
}

interface Holder {
  readonly level: Level;
  readonly name: string;
}

interface Admitted {
  readonly header: string | undefined;
  readonly level: Level;
  readonly onWithdrawn: (error: PdpError) => void;
}

const BEARER = /^bearer +(\S+)$/i;
const NEEDED = { read: 'a token', session: 'a session token or an admin token', admin: 'an admin token' };
const NAME_DIGITS = 8;
/** Anyone who can reach the port can be refused, and must not be able to fill the disk that way. */
const REFUSALS_LOGGED_PER_SECOND = 100;

// Tokens are looked up by digest, so the time that it takes gives away neither their bytes nor their length.
const digestOf = (token: string): string => hash('sha256', token);
export const nameOf = (kind: string, digest: string): string => `${kind}:${digest.slice(0, NAME_DIGITS)}`;

function digestIn(header: string | undefined): string | undefined {
  const token = header === undefined ? undefined : BEARER.exec(header)?.[1];
  return token === undefined ? undefined : digestOf(token);
}

/** Decides who may call, from the text of an `authorization` header. Without tokens, everyone may. */
export class Guard {
  /** Changes with the tokens, so that a call whose request came late can tell that it must be admitted again. */
  version = 0;
  private holders = new Map<string, Holder>();
  private readonly lastingCalls = new Set<Admitted>();
  private refusals = { second: 0, logged: 0, unlogged: 0 };

  constructor(
    tokens: Tokens,
    private readonly auditLog: Logger,
  ) {
    this.replaceTokens(tokens);
  }

  get hasTokens(): boolean {
    return this.holders.size > 0;
  }

  /** Throws unless the caller may read. Returns the token's name, such as "read:9f86d081", if tokens are in use. */
  admitReader(header: string | undefined): string | undefined {
    return this.admit(header, 'read');
  }

  /** The same for a call that may write, whose refusal is logged. */
  admitWriter(header: string | undefined, level: Level, attempt: Attempt): string | undefined {
    try {
      return this.admit(header, level);
    } catch (error) {
      this.logRefusal(header, level, attempt, error as PdpError);
      throw error;
    }
  }

  /** For a stream that has been admitted: says when its token stops being good. Returns a function that ends this. */
  onWithdrawal(header: string | undefined, level: Level, onWithdrawn: (error: PdpError) => void): () => void {
    const call = { header, level, onWithdrawn };
    this.lastingCalls.add(call);
    return () => this.lastingCalls.delete(call);
  }

  replaceTokens(tokens: Tokens): void {
    this.version++;
    this.holders = new Map();
    for (const level of LEVELS) {
      for (const digest of tokens[level].map(digestOf)) {
        this.holders.set(digest, { level, name: nameOf(level, digest) });
      }
    }
    for (const call of this.lastingCalls) {
      try {
        this.admit(call.header, call.level);
      } catch (error) {
        this.lastingCalls.delete(call);
        call.onWithdrawn(new PdpError((error as PdpError).code, 'the token has been withdrawn'));
      }
    }
  }

  private admit(header: string | undefined, level: Level): string | undefined {
    if (!this.hasTokens) return undefined;
    const digest = digestIn(header);
    if (digest === undefined) throw new PdpError('UNAUTHENTICATED', 'send a token, as "authorization: Bearer TOKEN"');
    const holder = this.holders.get(digest);
    if (!holder) throw new PdpError('UNAUTHENTICATED', 'the token is not valid');
    if (LEVELS.indexOf(holder.level) < LEVELS.indexOf(level)) {
      throw new PdpError('PERMISSION_DENIED', `this call needs ${NEEDED[level]}`);
    }
    return holder.name;
  }

  private logRefusal(header: string | undefined, level: Level, attempt: Attempt, { code }: PdpError): void {
    const { refusals } = this;
    const second = Math.floor(performance.now() / 1000);
    if (second !== refusals.second) Object.assign(refusals, { second, logged: 0 });
    if (refusals.logged++ >= REFUSALS_LOGGED_PER_SECOND) {
      refusals.unlogged++;
      return;
    }
    const digest = digestIn(header);
    const caller = digest && (this.holders.get(digest)?.name ?? nameOf('unknown', digest));
    this.auditLog.warn({ ...attempt, caller, code, unlogged: refusals.unlogged || undefined }, `${level} call refused`);
    refusals.unlogged = 0;
  }
}
