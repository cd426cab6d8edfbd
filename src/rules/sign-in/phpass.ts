import { hash } from 'node:crypto';
import { PHPASS_DIGITS, phpassCostOf } from './stored-hash';

const SALT_START = 4;
const SETTING_LENGTH = 12;
const DIGEST_DIGITS = 22;

const md5 = (...parts: Buffer[]): Buffer => hash('md5', Buffer.concat(parts), 'buffer');

/** The digits that follow the setting in a hash of the portable phpass scheme. */
export function phpassDigest(password: Buffer, setting: string): string {
  let digest = md5(Buffer.from(setting.slice(SALT_START, SETTING_LENGTH)), password);
  for (let rounds = 2 ** phpassCostOf(setting); rounds > 0; rounds--) digest = md5(digest, password);

  // One little-endian number in base 64, lowest digit first.
  const number = BigInt(`0x${digest.reverse().toString('hex')}`);
  const digitAt = (place: number): string => PHPASS_DIGITS.charAt(Number((number >> BigInt(6 * place)) & 63n));
  return Array.from({ length: DIGEST_DIGITS }, (_, place) => digitAt(place)).join('');
}

/** The hash of this password under the setting of another. */
export function phpass(password: Buffer, other: string): string {
  return other.slice(0, SETTING_LENGTH) + phpassDigest(password, other);
}
