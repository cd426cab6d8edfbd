import { X509Certificate } from 'node:crypto';
import { type PeerCertificate, createSecureContext } from 'node:tls';
import { invalid, messageOf } from '../../support/errors';
import { type TlsOptions, readTlsFiles } from '../../support/tls-files';
import type { Logger } from '../../support/telemetry/logger';
import { nameOf } from './guard';
import { TLS_FLAGS } from './settings';
import { canBeReread, watchFiles } from './watch-files';

/** The server's certificate and key, and the clients' authority, as their files last held them in good order. */
export class Certificates {
  private readonly listeners = new Set<(tls: TlsOptions) => void>();
  private readonly watches: (() => void)[];

  constructor(
    public current: TlsOptions,
    { cert, key, ca }: TlsOptions,
    private readonly log: Logger,
  ) {
    this.watches = [this.follow({ cert, key }), this.follow({ ca })];
  }

  /** What the listener gets suits `setSecureContext`. Returns a function that ends this. */
  onRenewal(listener: (tls: TlsOptions) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  close(): void {
    for (const stop of this.watches) stop();
  }

  private follow(paths: TlsOptions): () => void {
    const files = [paths.cert, paths.key, paths.ca].filter((path) => path !== undefined);
    return watchFiles(files.every(canBeReread) ? files : [], () => {
      try {
        if (this.renew(paths)) this.log.info({ files }, 'renewed the certificates');
      } catch (error) {
        this.log.error({ files, cause: messageOf(error) }, 'the new certificate files are bad; keeping the old ones');
      }
    });
  }

  private renew(paths: TlsOptions): boolean {
    const old = this.current;
    const { cert = old.cert, key = old.key, ca = old.ca } = readTlsFiles(paths, TLS_FLAGS) ?? {};
    if (cert === old.cert && key === old.key && ca === old.ca) return false;
    if (cert !== undefined && cert !== old.cert) checkNotExpired(cert);
    // Throws on what only OpenSSL sees, such as a broken link of the chain, or a key that is too short.
    createSecureContext({ cert, key, ca });

    this.current = { cert, key, ca };
    for (const listener of this.listeners) listener(this.current);
    return true;
  }
}

/** Names a caller that has a client certificate and no token, by the start of the certificate's fingerprint. */
export function certificateCaller({ fingerprint256 }: PeerCertificate): string {
  return nameOf('certificate', fingerprint256.replaceAll(':', '').toLowerCase());
}

function checkNotExpired(pem: string): void {
  const { validTo } = new X509Certificate(pem);
  if (Date.parse(validTo) < Date.now()) throw invalid(`${TLS_FLAGS.cert}: the certificate expired on ${validTo}`);
}
