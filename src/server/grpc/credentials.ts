import { ServerCredentials, experimental } from '@grpc/grpc-js';
import type { Certificates } from '../access/certificates';
import type { TlsOptions } from '../../support/tls-files';

/** Credentials that follow the certificates as they are renewed. Open connections keep what they began with. */
export function credentialsFor(certificates: Certificates | undefined): ServerCredentials {
  if (!certificates) return ServerCredentials.createInsecure();

  const stops = new Map<unknown, () => void>();
  const follow = (key: unknown, use: (tls: TlsOptions) => void): void => {
    // grpc-js starts to listen for updates only after it has subscribed.
    process.nextTick(use, certificates.current);
    stops.set(key, certificates.onRenewal(use));
  };
  const provider: experimental.CertificateProvider = {
    addCaCertificateListener: (listener) =>
      follow(listener, ({ ca = '' }) => listener({ caCertificate: Buffer.from(ca) })),
    addIdentityCertificateListener: (listener) =>
      follow(listener, ({ cert = '', key = '' }) => {
        listener({ certificate: Buffer.from(cert), privateKey: Buffer.from(key) });
      }),
    removeCaCertificateListener: (listener) => stops.get(listener)?.(),
    removeIdentityCertificateListener: (listener) => stops.get(listener)?.(),
  };
  const checksClients = certificates.current.ca !== undefined;
  return experimental.createCertificateProviderServerCredentials(
    provider,
    checksClients ? provider : null,
    checksClients,
  );
}
