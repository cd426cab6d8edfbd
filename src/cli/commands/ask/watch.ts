import { once } from 'node:events';
import type { Command } from 'commander';
import type { WatchResponse } from '../../../api/messages';
import type { Pdp } from '../../../client/pdp';
import type { PdpError } from '../../../support/errors';
import { type ClientFlags, addClientFlags, withClient } from '../../sources/client-command';
import { print, warn } from '../../output/output';

interface WatchFlags extends ClientFlags {
  cursor?: string;
  members?: true;
}

export function addWatch(program: Command): void {
  const command = program
    .command('watch')
    .description('print whose answers may have changed, until interrupted')
    .option('--cursor <cursor>', 'resume after this cursor of an earlier watch')
    .option('--members', "also report bans, accounts' states and names, and forums' passwords")
    .addHelpText('after', '\nWith --json, each line is one message, heartbeats included.');

  addClientFlags(command).action((flags: WatchFlags) =>
    withClient(flags, async (pdp) => {
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void pdp.close());
      await printChanges(pdp, flags);
    }),
  );
}

async function printChanges(pdp: Pdp, { cursor, members, json }: WatchFlags): Promise<void> {
  let state: 'starting' | 'watching' | 'reconnecting' = 'starting';
  const onRetry = (error: PdpError): void => {
    // A server that was never there is more likely a wrong address than an outage.
    if (state === 'starting') throw error;
    if (state === 'watching') warn(`${error.message}; reconnecting`);
    state = 'reconnecting';
  };

  for await (const message of pdp.watch({ cursor, members }, { onRetry })) {
    const line = json ? JSON.stringify(message) : lineFor(message, state !== 'watching');
    state = 'watching';
    if (line !== undefined) print(line);
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
  }
}

function lineFor({ cursor, userIds, everyone }: WatchResponse, isFirst: boolean): string | undefined {
  const line = (news: string): string => `${new Date().toISOString()}  ${cursor}  ${news}`;
  if (everyone) return line('everyone');
  if (userIds.length > 0) return line(`${userIds.length === 1 ? 'user' : 'users'} ${userIds.join(', ')}`);
  return isFirst ? line('watching') : undefined;
}
