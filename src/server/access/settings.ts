import type { TlsOptions } from '../../support/tls-files';

/** What a call needs. An admin token can read too. */
export type Level = 'read' | 'admin';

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

export function hasTokens({ read, admin }: Tokens): boolean {
  return read.length + admin.length > 0;
}
