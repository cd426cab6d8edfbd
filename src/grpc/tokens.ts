import { hash, timingSafeEqual } from 'node:crypto';
import type { Metadata } from '@grpc/grpc-js';
import { PdpError } from '../support/errors';

export interface Tokens {
  readonly read: readonly string[];
  readonly admin: readonly string[];
}

export type Access = keyof Tokens;

/** Throws unless the call may have this access. */
export type Guard = (metadata: Metadata, access: Access) => void;

const BEARER = /^bearer +(\S+)$/i;

// Digests have one length, so comparing them gives away neither a token's bytes nor its length.
const digestOf = (token: string): Buffer => hash('sha256', token, 'buffer');

function isAmong(digest: Buffer, known: readonly Buffer[]): boolean {
  return known.reduce((found, candidate) => timingSafeEqual(digest, candidate) || found, false);
}

export function hasTokens({ read, admin }: Tokens): boolean {
  return read.length + admin.length > 0;
}

export function guardWith(tokens: Tokens): Guard {
  if (!hasTokens(tokens)) return () => undefined;
  const read = tokens.read.map(digestOf);
  const admin = tokens.admin.map(digestOf);

  return (metadata, access) => {
    const [header] = metadata.get('authorization');
    const token = typeof header === 'string' ? BEARER.exec(header)?.[1] : undefined;
    if (token === undefined) throw new PdpError('UNAUTHENTICATED', 'send a token, as "authorization: Bearer TOKEN"');

    const digest = digestOf(token);
    const [isRead, isAdmin] = [isAmong(digest, read), isAmong(digest, admin)];
    if (!isRead && !isAdmin) throw new PdpError('UNAUTHENTICATED', 'the token is not valid');
    if (access === 'admin' && !isAdmin) throw new PdpError('PERMISSION_DENIED', 'this call needs an admin token');
  };
}
