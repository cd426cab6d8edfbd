import { parentPort } from 'node:worker_threads';
import { hashRawSync } from '@node-rs/argon2';
import { type PasswordTest, isRightPassword } from '../../rules/sign-in/password';
import { STOCK_ARGON2 } from '../../rules/sign-in/stored-hash';
import { lowerThreadPriority } from '../../support/async/thread-priority';

lowerThreadPriority();

/** A failure takes at least as long as phpBB's stock hash, so its time betrays neither an unknown name nor a weak hash. */
function test({ typed, stored, normalizes }: PasswordTest): boolean {
  if (isRightPassword(typed, stored, normalizes)) return true;
  const { memoryCost, timeCost } = STOCK_ARGON2;
  const tookAsLong = stored.kind === 'argon2' && stored.kiB * stored.passes >= memoryCost * timeCost;
  if (!tookAsLong) hashRawSync('decoy', STOCK_ARGON2);
  return false;
}

parentPort?.on('message', (question: PasswordTest) => parentPort?.postMessage(test(question)));
parentPort?.postMessage('ready');
