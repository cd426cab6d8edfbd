import type { Command } from 'commander';
import { connect } from '../../client/connect';
import type { Pdp } from '../../client/pdp';
import { readTokenFile } from '../../support/token-list';
import { DEFAULT_ADDRESS } from '../../support/listen-address';
import { readTlsFiles } from '../../support/tls-files';
import { BoardNames } from '../board-names';
import { duration, setting } from '../flags/flags';

export interface ClientFlags {
  server: string;
  token?: string;
  tokenFile?: string;
  tls?: true;
  serverCa?: string;
  clientCert?: string;
  clientKey?: string;
  timeout: number;
  json?: true;
}

export const USER_HELP = 'a user id or name; write name:1234 for a name that is all digits';

/** Adds the flags of a command that talks to a running server. Call it after the command's own flags. */
export function addClientFlags(command: Command): Command {
  return command
    .option('--json', 'print JSON')
    .optionsGroup('The server:')
    .addOption(setting('--server <host:port>', 'one replica, or several with commas').default(DEFAULT_ADDRESS))
    .addOption(setting('--token <token>', 'a bearer token').conflicts('tokenFile'))
    .addOption(setting('--token-file <file>', 'use the first token in this file'))
    .addOption(setting('--tls', "use TLS, trusting Node's list of authorities"))
    .addOption(setting('--server-ca <file>', 'use TLS, trusting this authority'))
    .addOption(setting('--client-cert <file>', 'a client certificate'))
    .addOption(setting('--client-key <file>', 'its private key'))
    .addOption(duration('--timeout <time>', 'for each call but lists and writes', 10_000, 1));
}

export async function withClient(
  flags: ClientFlags,
  work: (pdp: Pdp, names: BoardNames) => Promise<void>,
): Promise<void> {
  const tlsFiles = readTlsFiles(
    { ca: flags.serverCa, cert: flags.clientCert, key: flags.clientKey },
    { ca: '--server-ca', cert: '--client-cert', key: '--client-key' },
  );
  const pdp = connect({
    address: flags.server.split(',').map((address) => address.trim()),
    token: flags.tokenFile === undefined ? flags.token?.trim() : readTokenFile('--token-file', flags.tokenFile)[0],
    tls: tlsFiles ?? flags.tls,
    timeoutMs: flags.timeout,
  });
  try {
    await work(pdp, new BoardNames(pdp));
  } finally {
    await pdp.close();
  }
}
