/** The digits of phpass, in order. */
export const PHPASS_DIGITS = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';

/** phpBB 3.3's own choice for argon2, in KiB and passes. */
export const STOCK_ARGON2 = { memoryCost: 65_536, timeCost: 4 } as const;

/** Each is a second or two of work. */
const MAX_COST = { argon2KiB: 262_144, argon2KiBTimesPasses: 2_097_152, bcrypt: 14, phpass: 17 } as const;

const DIGIT = '[./0-9A-Za-z]';
const BASE64 = '[+/0-9A-Za-z]+';
const PHPASS_SETTING = '[5-9A-S][!-~]{8}';
const BCRYPT_COST = '(?:0[4-9]|[12]\\d|3[01])';
const BCRYPT_SALT = `${DIGIT}{21}[.Oeu]`;

const whole = (pattern: string): RegExp => new RegExp(`^${pattern}$`);
const ARGON2 = whole(`\\$argon2id?\\$v=(?:16|19)\\$m=(\\d+),t=(\\d+),p=\\d+\\$${BASE64}\\$${BASE64}`);
const BCRYPT = whole(`\\$2[aby]\\$${BCRYPT_COST}\\$${BCRYPT_SALT}${DIGIT}{31}`);
const PHPASS = whole(`\\$[HP]\\$${PHPASS_SETTING}${DIGIT}{22}`);
const LAYERED = whole(
  `\\$[HP]\\\\(2[ay])\\$(${PHPASS_SETTING})\\$(${BCRYPT_COST})\\\\(${BCRYPT_SALT})\\$(${DIGIT}{31})`,
);
const MD5 = /^[0-9a-f]{32}$/;
const SHA1 = /^[0-9a-f]{40}$/;
const CONVERTED = '$CP$';

/** Whether it is of the password as phpBB 3 prepares it, or as phpBB 2 did. A converted board does not say. */
export type Hashed = 'by phpBB 3' | 'by phpBB 2' | 'by either';

/** What `user_password` holds. No password is right for `unknown`. */
export type StoredHash =
  | { readonly kind: 'unknown' }
  | { readonly kind: 'argon2'; readonly hash: string; readonly kiB: number; readonly passes: number }
  | { readonly kind: 'bcrypt' | 'bcrypt twice' | 'sha1'; readonly hash: string }
  | { readonly kind: 'phpass' | 'md5'; readonly hash: string; readonly hashed: Hashed }
  | { readonly kind: 'phpass, then bcrypt'; readonly hash: string; readonly phpassSetting: string };

/** phpBB 3.0 says in a column of its own that a hash is from phpBB 2. */
export function readStoredHash(stored: string, isFromPhpbb2 = false): StoredHash {
  const isConverted = stored.startsWith(CONVERTED);
  const hash = isConverted ? stored.slice(CONVERTED.length) : stored;
  let hashed: Hashed = isConverted ? 'by either' : 'by phpBB 3';
  if (isFromPhpbb2) hashed = 'by phpBB 2';
  if (PHPASS.test(hash)) return { kind: 'phpass', hash, hashed };
  if (MD5.test(hash)) return { kind: 'md5', hash, hashed };
  if (isConverted) {
    if (SHA1.test(hash)) return { kind: 'sha1', hash };
    return BCRYPT.test(hash) ? { kind: 'bcrypt twice', hash } : { kind: 'unknown' };
  }
  if (BCRYPT.test(hash) && !hash.startsWith('$2b$')) return { kind: 'bcrypt', hash };

  const argon2 = ARGON2.exec(hash);
  if (argon2) return { kind: 'argon2', hash, kiB: Number(argon2[1]), passes: Number(argon2[2]) };

  const layered = LAYERED.exec(hash);
  if (!layered) return { kind: 'unknown' };
  const [, version = '', setting = '', cost = '', salt = '', digest = ''] = layered;
  return { kind: 'phpass, then bcrypt', hash: `$${version}$${cost}$${salt}${digest}`, phpassSetting: `$H$${setting}` };
}

/** Like bcrypt's, the logarithm of the number of rounds. */
export const phpassCostOf = (setting: string): number => PHPASS_DIGITS.indexOf(setting.charAt(3));
export const bcryptCostOf = (hash: string): number => Number(hash.slice(4, 6));

/** A hash names its own cost, and one bad row must not take all of the server's memory, or an hour of its time. */
export function isTooCostly(stored: StoredHash): boolean {
  switch (stored.kind) {
    case 'argon2':
      return stored.kiB > MAX_COST.argon2KiB || stored.kiB * stored.passes > MAX_COST.argon2KiBTimesPasses;
    case 'bcrypt':
    case 'bcrypt twice':
      return bcryptCostOf(stored.hash) > MAX_COST.bcrypt;
    case 'phpass':
      return phpassCostOf(stored.hash) > MAX_COST.phpass;
    case 'phpass, then bcrypt':
      return phpassCostOf(stored.phpassSetting) > MAX_COST.phpass || bcryptCostOf(stored.hash) > MAX_COST.bcrypt;
    default:
      return false;
  }
}
