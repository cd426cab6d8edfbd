import type { Command } from 'commander';
import { parseTokens, readTokenFile } from '../config/token-list';
import type { GrpcSettings } from '../grpc/grpc-server';
import { hasTokens } from '../grpc/tokens';
import { invalid } from '../support/errors';
import { DEFAULT_ADDRESS, isLoopback, parseAddress } from '../support/listen-address';
import { readTlsFiles } from '../support/tls-files';
import { setting } from './flags';

export interface AccessFlags {
  listen: string;
  readTokens?: string;
  readTokensFile?: string;
  adminTokens?: string;
  adminTokensFile?: string;
  tlsCert?: string;
  tlsKey?: string;
  tlsClientCa?: string;
  allowUnauthenticated?: true;
}

export function addAccessFlags(command: Command): Command {
  return command
    .optionsGroup('Access:')
    .addOption(setting('--listen <host:port>', 'the gRPC address').default(DEFAULT_ADDRESS))
    .addOption(setting('--read-tokens <tokens>', 'comma-separated bearer tokens for decisions and inspection'))
    .addOption(setting('--read-tokens-file <file>', 'the same, one to a line'))
    .addOption(setting('--admin-tokens <tokens>', 'comma-separated bearer tokens for every call'))
    .addOption(setting('--admin-tokens-file <file>', 'the same, one to a line'))
    .addOption(setting('--tls-cert <file>', 'serve gRPC over TLS with this certificate'))
    .addOption(setting('--tls-key <file>', 'its private key'))
    .addOption(setting('--tls-client-ca <file>', 'demand client certificates from this authority'))
    .addOption(setting('--allow-unauthenticated', 'listen beyond loopback without tokens or client certificates'));
}

export function grpcSettingsFrom(flags: AccessFlags): GrpcSettings {
  const tokensFrom = (flag: string, list: string | undefined, file: string | undefined): string[] => [
    ...(list === undefined ? [] : parseTokens(flag, list)),
    ...(file === undefined ? [] : readTokenFile(`${flag}-file`, file)),
  ];
  const tokens = {
    read: tokensFrom('--read-tokens', flags.readTokens, flags.readTokensFile),
    admin: tokensFrom('--admin-tokens', flags.adminTokens, flags.adminTokensFile),
  };
  if (tokens.read.some((token) => tokens.admin.includes(token))) {
    throw invalid('a token is in both --read-tokens and --admin-tokens; an admin token can read already');
  }

  const tls = readTlsFiles(
    { ca: flags.tlsClientCa, cert: flags.tlsCert, key: flags.tlsKey },
    { ca: '--tls-client-ca', cert: '--tls-cert', key: '--tls-key' },
  );
  if (tls && tls.cert === undefined) throw invalid('--tls-client-ca needs --tls-cert and --tls-key');

  const listen = parseAddress('--listen', flags.listen);
  if (!isLoopback(listen) && !hasTokens(tokens) && tls?.ca === undefined && !flags.allowUnauthenticated) {
    throw invalid(
      `${flags.listen} is open to other machines; give --read-tokens, --admin-tokens or --tls-client-ca,` +
        ' or --allow-unauthenticated if that is meant',
    );
  }
  return { listen, tokens, tls };
}
