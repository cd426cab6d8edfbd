import type { IncomingMessage } from 'node:http';
import { TLSSocket } from 'node:tls';
import type { Access } from '../access/access';
import { certificateCaller } from '../access/certificates';
import { PdpError } from '../../support/errors';
import { quote } from '../../support/quote';
import type { TrustedProxies } from '../../rules/visitors/identity/from-request';
import type { Endpoint } from './endpoint';

const LOOPBACK_HOST = /^(?:localhost|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i;
const PORT = /:\d+$/;

const forbidden = (message: string): PdpError => new PdpError('PERMISSION_DENIED', message);

function certificateOf({ socket }: IncomingMessage): string | undefined {
  return socket instanceof TLSSocket && socket.authorized ? certificateCaller(socket.getPeerCertificate()) : undefined;
}

/** Decides from a request's head alone whether it is served. */
export class RequestGuard {
  private readonly scheme: string;
  private readonly publicSite: URL | undefined;

  constructor(
    private readonly access: Access,
    private readonly proxies: TrustedProxies,
    private readonly publicUrl: string | undefined,
  ) {
    this.scheme = access.certificates ? 'https' : 'http';
    this.publicSite = publicUrl === undefined ? undefined : new URL(publicUrl);
  }

  /** Throws unless the caller may ask. Returns a name for them in the log, if there is one. */
  admit({ callers, path }: Endpoint, request: IncomingMessage): string | undefined {
    if (callers === 'proxy') {
      this.checkPeer(request.socket.remoteAddress);
      return undefined;
    }
    const { host = '', origin, authorization } = request.headers;
    const { guard } = this.access;
    if (!guard.hasTokens) this.checkHost(host);
    if (origin !== undefined) this.checkOrigin(origin, host);

    if (callers === 'anyone') return undefined;
    if (callers === 'read') return guard.admitReader(authorization);
    const rpc = path.slice(path.lastIndexOf('/') + 1);
    const attempt = { rpc, peer: request.socket.remoteAddress };
    return guard.admitWriter(authorization, callers, attempt) ?? certificateOf(request);
  }

  /** --public-url, or else the URL of this port as a caller on this machine wrote it. */
  ownUrl({ headers: { host = '' } }: IncomingMessage): string | undefined {
    return this.publicUrl ?? (LOOPBACK_HOST.test(host) ? `${this.scheme}://${host}` : undefined);
  }

  private checkPeer(address: string | undefined): void {
    if (!this.proxies.has(address)) throw forbidden(`${address ?? 'this peer'} is not in --trusted-proxies`);
  }

  // Any site can point its own name at this address, and its pages would then count as ours.
  private checkHost(host: string): void {
    if (LOOPBACK_HOST.test(host) || host.replace(PORT, '').toLowerCase() === this.publicSite?.hostname) return;
    throw forbidden(`without tokens, the Host must be loopback or that of --public-url, not ${quote(host)}`);
  }

  private checkOrigin(origin: string, host: string): void {
    if (origin === `${this.scheme}://${host}` || origin === this.publicSite?.origin) return;
    throw forbidden(`the Origin must be this server's own or that of --public-url, not ${quote(origin)}`);
  }
}
