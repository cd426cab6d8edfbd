import { resolve } from 'node:path';
import type { Command } from 'commander';
import type { Addresses } from '../../server/ports';
import { invalid } from '../../support/errors';
import { DEFAULT_ADDRESS, formatAddress, isLoopback, parseAddress } from '../../support/listen-address';
import { packageFile } from '../../support/package-file';
import { setting } from '../flags/flags';
import { ANY_PORT, USUAL_WEB_ADDRESS, freeWebAddress, localServerSettings } from '../local-server';
import { print } from '../output/output';
import { runServer } from './serve';

export function addDemo(program: Command): void {
  const usualWeb = `${formatAddress(USUAL_WEB_ADDRESS)}, or any free port`;
  program
    .command('demo')
    .description('serve a sample board, and print commands to try')
    .addOption(setting('--listen <host:port>', 'a loopback address for gRPC').default(DEFAULT_ADDRESS))
    .addOption(setting('--web-listen <host:port>', `one for the console and JSON (default: ${usualWeb})`))
    .action(async ({ listen, webListen }: { listen: string; webListen?: string }) => {
      const flags = {
        listen,
        webListen: webListen ?? (listen === DEFAULT_ADDRESS ? await freeWebAddress() : ANY_PORT),
      };
      const addresses = [parseAddress('--listen', flags.listen), parseAddress('--web-listen', flags.webListen)];
      if (!addresses.every(isLoopback)) throw invalid('the demo has no tokens, so it listens on loopback only');
      await runServer(localServerSettings({ boardFile: packageFile('sample/board.json') }, flags), printWelcome);
    });
}

function printWelcome({ grpc, web = USUAL_WEB_ADDRESS }: Addresses): void {
  const [address, url] = [formatAddress(grpc), `http://${formatAddress(web)}`];
  const inCheckout = resolve(packageFile('.')) === process.cwd();
  const runner = inCheckout || process.env.npm_command === 'exec' ? 'npx ' : '';
  const server = address === DEFAULT_ADDRESS ? '' : ` --server ${address}`;
  const commands = ['check alice f_post 2', 'explain dave f_post 2', 'forums alice f_read', 'who m_edit 2'];
  const [check, path] = [`'{"user_id": 3, "option": "f_post", "forum_id": 2}'`, '/phpbb.acl.v1.AclService/Check'];

  print(`Serving a sample board, a cycling club's forum, on ${address}.`);
  print();
  print(`Open the console: ${url}/`);
  print('Or, in another terminal, try:');
  print();
  for (const command of commands) print(`  ${runner}phpbb-pdp ${command}${server}`);
  print(`  curl -H 'content-type: application/json' -d ${check} ${url}${path}`);
  print(
    `  ${inCheckout ? 'npx ' : ''}buf curl --protocol grpc --http2-prior-knowledge -d ${check} http://${address}${path}`,
  );
  print();
  print(`For your own board: ${runner}phpbb-pdp console FILE, with a backup or its config.php`);
  print('Press Ctrl-C to stop.');
}
