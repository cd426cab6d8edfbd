import { LEVELS, type Level } from '../../api/methods';
import type { TlsOptions } from '../../support/tls-files';

export type Tokens = Readonly<Record<Level, readonly string[]>>;

export interface TokenFile {
  readonly path: string;
  /** Tokens of the same level from a flag or a variable, which hold whatever the file says. */
  readonly besides: readonly string[];
}

/** `tokens` and `tls` are as read at the start. The files are followed from then on. */
export interface AccessSettings {
  readonly tokens: Tokens;
  readonly tokenFiles?: Partial<Record<Level, TokenFile>>;
  /** With `ca`, clients must show a certificate that it signed. */
  readonly tls: TlsOptions | undefined;
  readonly tlsFiles?: TlsOptions;
}

export const TLS_FLAGS = { ca: '--tls-client-ca', cert: '--tls-cert', key: '--tls-key' };

export function hasTokens(tokens: Tokens): boolean {
  return LEVELS.some((level) => tokens[level].length > 0);
}

export function byLevel<Value>(valueOf: (level: Level) => Value): Record<Level, Value> {
  return { read: valueOf('read'), session: valueOf('session'), admin: valueOf('admin') };
}

/** The other level that has this token, if one does. */
export function otherLevelOf(token: string, own: Level, tokens: Tokens): Level | undefined {
  return LEVELS.find((level) => level !== own && tokens[level].includes(token));
}
