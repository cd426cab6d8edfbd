import type { Command } from 'commander';
import { invalid } from '../../support/errors';
import { quote } from '../../support/quote';
import type { WebSettings } from '../../server/web/settings';
import { type AccessFlags, guardedAddress } from './access-flags';
import { setting } from './flags';

export interface WebFlags {
  webListen?: string;
  publicUrl?: string;
  authzenAliases?: string;
  trustedProxies?: string;
  loginUrl?: string;
  returnTo?: string;
}

export function addWebFlags(command: Command): Command {
  return command
    .optionsGroup('Web:')
    .addOption(setting('--web-listen <host:port>', 'serve JSON, AuthZEN, forward auth and the console'))
    .addOption(setting('--public-url <url>', 'where callers reach that port'))
    .addOption(setting('--authzen-aliases <file>', "a gateway's own words for types and actions"))
    .addOption(
      setting('--trusted-proxies <list>', 'addresses and ranges that may ask /forward-auth (default: loopback)'),
    )
    .addOption(setting('--login-url <url>', 'where forward auth sends a guest to sign in'))
    .addOption(setting('--return-to <list>', 'sites to which they then return, such as https://wiki.example.org'));
}

export function webSettingsFrom(flags: WebFlags & AccessFlags): WebSettings | undefined {
  const { webListen, publicUrl, authzenAliases, trustedProxies, loginUrl, returnTo } = flags;
  if (returnTo !== undefined && loginUrl === undefined) throw invalid('--return-to needs --login-url');
  if (webListen === undefined) {
    const others = {
      '--public-url': publicUrl,
      '--authzen-aliases': authzenAliases,
      '--trusted-proxies': trustedProxies,
      '--login-url': loginUrl,
    };
    const [stray] = Object.entries(others).find(([, value]) => value !== undefined) ?? [];
    if (stray !== undefined) throw invalid(`${stray} needs --web-listen`);
    return undefined;
  }
  return {
    listen: guardedAddress('--web-listen', webListen, flags),
    publicUrl: publicUrl === undefined ? undefined : parsePublicUrl(publicUrl),
    aliasesFile: authzenAliases,
    trustedProxies: (trustedProxies ?? 'loopback').split(',').map((entry) => entry.trim()),
    loginUrl: loginUrl === undefined ? undefined : parseUrl('--login-url', loginUrl).href,
    returnTo: returnTo?.split(',').map((entry) => parseSite(entry.trim())) ?? [],
  };
}

function parseUrl(flag: string, text: string): URL {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) throw invalid(`${flag} must be a URL that starts with https:// or http://, not ${quote(text)}`);
  if (url.username || url.password) throw invalid(`${flag} is shown to callers, so it must have no user or password`);
  return url;
}

function parseSite(text: string): string {
  const { origin, href } = parseUrl('--return-to', text);
  if (href === `${origin}/` && !origin.includes('*')) return origin;
  throw invalid(`--return-to takes whole sites, with no path and no wildcard, not ${quote(text)}`);
}

function parsePublicUrl(text: string): string {
  const { origin, pathname, search, hash } = parseUrl('--public-url', text);
  if (search || hash) throw invalid('--public-url must have no query and no fragment');
  return origin + pathname.replace(/\/+$/, '');
}
