import { X509Certificate, createPrivateKey } from 'node:crypto';
import { invalid } from './errors';
import { readTextFile } from './text-file';

/** PEM text. `ca` says whom to trust; `cert` and `key` say who we are. */
export interface TlsOptions {
  ca?: string;
  cert?: string;
  key?: string;
}

/** Reads the files that the given flags name, and checks that they make a whole setting. */
export function readTlsFiles(paths: TlsOptions, flags: Required<TlsOptions>): TlsOptions | undefined {
  if (paths.cert !== undefined && paths.key === undefined) throw invalid(`${flags.cert} needs ${flags.key}`);
  if (paths.key !== undefined && paths.cert === undefined) throw invalid(`${flags.key} needs ${flags.cert}`);

  const read = <Parsed>(part: keyof TlsOptions, expected: string, parse: (pem: string) => Parsed) => {
    const path = paths[part];
    if (path === undefined) return undefined;
    const pem = readTextFile(path, `the ${flags[part]} file`);
    try {
      return { pem, parsed: parse(pem) };
    } catch {
      throw invalid(`${flags[part]}: ${path} does not hold ${expected} in PEM format`);
    }
  };
  const ca = read('ca', 'a certificate', (pem) => new X509Certificate(pem));
  const cert = read('cert', 'a certificate', (pem) => new X509Certificate(pem));
  const key = read('key', 'an unencrypted private key', createPrivateKey);
  if (cert && key && !cert.parsed.checkPrivateKey(key.parsed)) {
    throw invalid(`${flags.key} is not the key of the certificate in ${flags.cert}`);
  }
  return ca || cert ? { ca: ca?.pem, cert: cert?.pem, key: key?.pem } : undefined;
}
