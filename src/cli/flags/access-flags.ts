import type { Command } from 'commander';
import { LEVELS } from '../../api/methods';
import { TLS_FLAGS, byLevel, otherLevelOf } from '../../server/access/settings';
import { parseTokens, readTokenFile } from '../../support/token-list';
import type { GrpcSettings } from '../../server/grpc/grpc-server';
import { invalid } from '../../support/errors';
import { DEFAULT_ADDRESS, type ListenAddress, isLoopback, parseAddress } from '../../support/listen-address';
import { readTlsFiles } from '../../support/tls-files';
import { setting } from './flags';

export interface AccessFlags {
  listen: string;
  readTokens?: string;
  readTokensFile?: string;
  sessionTokens?: string;
  sessionTokensFile?: string;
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
    .addOption(
      setting('--session-tokens <tokens>', 'comma-separated bearer tokens that may also sign members in and out'),
    )
    .addOption(setting('--session-tokens-file <file>', 'the same, one to a line'))
    .addOption(setting('--admin-tokens <tokens>', 'comma-separated bearer tokens for every call'))
    .addOption(setting('--admin-tokens-file <file>', 'the same, one to a line'))
    .addOption(setting('--tls-cert <file>', 'serve over TLS with this certificate'))
    .addOption(setting('--tls-key <file>', 'its private key'))
    .addOption(setting('--tls-client-ca <file>', 'demand client certificates from this authority'))
    .addOption(setting('--allow-unauthenticated', 'listen beyond loopback without tokens or client certificates'));
}

export function grpcSettingsFrom(flags: AccessFlags): GrpcSettings {
  const given = byLevel((level) =>
    tokensFrom(`--${level}-tokens`, flags[`${level}Tokens`], flags[`${level}TokensFile`]),
  );
  const tokens = byLevel((level) => given[level].tokens);
  for (const level of LEVELS) {
    const other = tokens[level].map((token) => otherLevelOf(token, level, tokens)).find(Boolean);
    if (other) throw invalid(`a token is in both --${level}-tokens and --${other}-tokens; the second is enough`);
  }

  const tlsFiles = { ca: flags.tlsClientCa, cert: flags.tlsCert, key: flags.tlsKey };
  const tls = readTlsFiles(tlsFiles, TLS_FLAGS);
  if (tls && tls.cert === undefined) throw invalid('--tls-client-ca needs --tls-cert and --tls-key');

  return {
    listen: guardedAddress('--listen', flags.listen, flags),
    tokens,
    tokenFiles: byLevel((level) => given[level].file),
    tls,
    tlsFiles,
  };
}

/** Refuses an address that other machines could call unguarded. */
export function guardedAddress(flag: string, text: string, flags: AccessFlags): ListenAddress {
  const address = parseAddress(flag, text);
  const guards = [
    ...LEVELS.flatMap((level) => [flags[`${level}Tokens`], flags[`${level}TokensFile`]]),
    flags.tlsClientCa,
  ];
  if (isLoopback(address) || flags.allowUnauthenticated || guards.some((guard) => guard !== undefined)) return address;
  throw invalid(
    `${text} is open to other machines; give --read-tokens, --admin-tokens or --tls-client-ca,` +
      ' or --allow-unauthenticated if that is meant',
  );
}

function tokensFrom(flag: string, list: string | undefined, path: string | undefined) {
  const given = list === undefined ? [] : parseTokens(flag, list);
  if (path === undefined) return { tokens: given };
  return { tokens: [...given, ...readTokenFile(`${flag}-file`, path)], file: { path, besides: given } };
}
