import { hash as digestOf, timingSafeEqual } from 'node:crypto';
import * as argon2 from '@node-rs/argon2';
import * as bcrypt from '@node-rs/bcrypt';
import { isAscii } from '../visitors/php-text';
import { phpass, phpassDigest } from './phpass';
import { type Hashed, type StoredHash, bcryptCostOf } from './stored-hash';
import { prepare } from './typed-text';

const MAX_PASSWORD_BYTES = 4096;
const BCRYPT_SALT = { start: 7, end: 29 };
const BASE64_DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const BCRYPT_DIGITS = `./${BASE64_DIGITS.slice(0, -2)}`;
/** What Windows-1252 has from 0x80 on, where it differs from Latin-1. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const md5 = (bytes: Buffer): Buffer => Buffer.from(digestOf('md5', bytes));

export interface PasswordTest {
  readonly typed: string;
  readonly stored: StoredHash;
  /** phpBB 3.0 applies no NFC to a password. */
  readonly normalizes: boolean;
}

/** Whether phpBB would accept this password, as it was typed. It blocks for as long as the hash takes. */
export function isRightPassword(typed: string, stored: StoredHash, normalizes = true): boolean {
  const prepared = prepare(typed, normalizes);
  const password = Buffer.from(prepared);
  if (password.length > MAX_PASSWORD_BYTES || stored.kind === 'unknown') return false;

  const { hash } = stored;
  const isHash = (made: string | Buffer): boolean => timingSafeEqual(Buffer.from(made), Buffer.from(hash));
  const isBcryptOf = (text: string | Buffer): boolean => bcrypt.verifySync(text, hash);
  const asPhpbb3 = (hashed: Hashed): Buffer[] => (hashed === 'by phpBB 2' ? [] : [password]);
  const asPhpbb2 = (hashed: Hashed): Buffer[] => (hashed === 'by phpBB 3' ? [] : phpbb2Spellings(typed));
  // phpBB's driver for $2a$ refuses these, for fear of an old bug in PHP.
  const endsInAscii = isAscii(prepared.slice(-1));

  switch (stored.kind) {
    case 'argon2':
      return verifiesByArgon2(hash, password);
    case 'bcrypt':
      return (endsInAscii || !hash.startsWith('$2a$')) && isBcryptOf(password);
    case 'bcrypt twice':
      return endsInAscii && isBcryptOf(bcryptLike(hash, password));
    case 'sha1':
      return isHash(digestOf('sha1', password));
    case 'md5':
      return [...asPhpbb3(stored.hashed), ...asPhpbb2(stored.hashed)].map(md5).some(isHash);
    case 'phpass':
      return [...asPhpbb3(stored.hashed), ...asPhpbb2(stored.hashed).map(md5)].some((text) =>
        isHash(phpass(text, hash)),
      );
    case 'phpass, then bcrypt':
      return [password, md5(password)].some((text) => isBcryptOf(phpassDigest(text, stored.phpassSetting)));
  }
}

/** The hash of this password under the version, cost and salt of another. */
function bcryptLike(other: string, password: Buffer): string {
  const { start, end } = BCRYPT_SALT;
  const salt = other.slice(start, end).replace(/./g, (digit) => BASE64_DIGITS.charAt(BCRYPT_DIGITS.indexOf(digit)));
  return other.slice(0, end) + bcrypt.hashSync(password, bcryptCostOf(other), Buffer.from(salt, 'base64')).slice(end);
}

function verifiesByArgon2(hash: string, password: Buffer): boolean {
  try {
    return argon2.verifySync(hash, password);
  } catch {
    // It throws where PHP says no: for a hash that is cut short, or has impossible parameters.
    return false;
  }
}

/** phpBB 2 hashed the text as it arrived: with PHP's magic quotes, in the encoding of the page. */
function phpbb2Spellings(typed: string): Buffer[] {
  const quoted = typed.replace(/['"\\]/g, '\\$&').replaceAll('\0', '\\0');
  if (isAscii(quoted)) return [Buffer.from(quoted)];
  return [Buffer.from(quoted), Buffer.concat(Array.from(quoted, inWindows1252))];
}

/** A character that it lacks stays in UTF-8. */
function inWindows1252(character: string): Buffer {
  const place = WINDOWS_1252.indexOf(character);
  if (place >= 0) return Buffer.of(0x80 + place);
  return Buffer.from(character, character <= '\xff' ? 'latin1' : 'utf8');
}
