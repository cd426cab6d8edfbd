import { isEmpty, toInteger } from '../visitors/php-text';

/** The rows of the config table that are read, besides those for visitors. */
export const SIGN_IN_CONFIG_NAMES = [
  'auth_method',
  'tfa_mode',
  'max_login_attempts',
  'ip_login_limit_max',
  'ip_login_limit_time',
  'ip_login_limit_use_forwarded',
  'cookie_path',
  'cookie_domain',
  'cookie_secure',
] as const;

export type SignInSettings = ReturnType<typeof signInSettingsOf>;

export function signInSettingsOf(config: ReadonlyMap<string, string>, ignoresSecondFactor: boolean) {
  const text = (name: (typeof SIGN_IN_CONFIG_NAMES)[number]): string => config.get(name) ?? '';
  const limit = (value: string): number => (isEmpty(value) ? Infinity : toInteger(value));
  const asksForSecondFactor = config.has('tfa_mode') && text('tfa_mode') !== '0';
  return {
    /** The board decides by more than its own table of passwords. */
    isExternal: !['', 'db', 'oauth'].includes(text('auth_method')) || (asksForSecondFactor && !ignoresSecondFactor),
    attemptsPerUser: limit(text('max_login_attempts')),
    /** The table of attempts came with this setting, in phpBB 3.0.9. */
    recordsAttempts: config.has('ip_login_limit_max'),
    attemptsPerAddress: limit(text('ip_login_limit_max')),
    attemptSeconds: toInteger(text('ip_login_limit_time')),
    countsByChain: !isEmpty(text('ip_login_limit_use_forwarded')),
    cookiePath: text('cookie_path'),
    cookieDomain: text('cookie_domain'),
    cookieIsSecure: !isEmpty(text('cookie_secure')),
  } as const;
}
