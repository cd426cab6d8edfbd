import { resolve } from 'node:path';
import type { Command } from 'commander';
import { DEFAULT_ADDRESS, isLoopback, parseAddress } from '../../support/listen-address';
import { invalid } from '../../support/errors';
import { packageFile } from '../../support/package-file';
import { setting } from '../flags';
import { print } from '../output';
import { runServer } from './serve';

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('serve a sample board, and print commands to try')
    .addOption(setting('--listen <host:port>', 'a loopback address').default(DEFAULT_ADDRESS))
    .action(async (flags: { listen: string }) => {
      const listen = parseAddress('--listen', flags.listen);
      if (!isLoopback(listen)) throw invalid('the demo has no tokens, so it listens on loopback only');
      const settings = {
        engine: { boardFile: packageFile('sample/board.json') },
        grpc: { listen, tokens: { read: [], admin: [] }, tls: undefined },
        httpListen: undefined,
        workers: 1,
        logLevel: 'warn',
        decisionLog: false,
        drainDelayMs: 0,
        drainTimeoutMs: 1000,
      };
      await runServer(settings, printWelcome);
    });
}

function printWelcome(address: string): void {
  const inCheckout = resolve(packageFile('.')) === process.cwd();
  const runner = inCheckout || process.env.npm_command === 'exec' ? 'npx ' : '';
  const server = address === DEFAULT_ADDRESS ? '' : ` --server ${address}`;
  const commands = ['check alice f_post 2', 'explain dave f_post 2', 'forums alice f_read', 'who m_edit 2'];

  print(`Serving a sample board, a cycling club's forum, on ${address}. In another terminal, try:`);
  print();
  for (const command of commands) print(`  ${runner}phpbb-pdp ${command}${server}`);
  print(
    `  ${inCheckout ? 'npx ' : ''}buf curl --protocol grpc --http2-prior-knowledge` +
      ` -d '{"user_id": 3, "option": "f_post", "forum_id": 2}' http://${address}/phpbb.acl.v1.AclService/Check`,
  );
  print();
  print(`For your own board: ${runner}phpbb-pdp serve --phpbb-config /path/to/config.php`);
  print('Press Ctrl-C to stop.');
}
