import { cookieReaches } from '../rules/sign-in/set-cookies';
import type { Engine } from '../service/engine/engine';
import { quote } from '../support/quote';
import type { Logger } from '../support/telemetry/logger';
import type { ServerSettings } from './server-settings';

const NO_EXTENSIONS =
  "no phpBB extension's checks run here: not when signing in, and not in Identify or forward auth either";

/** What an operator who lets people in by this server should know. */
export async function logStartNotices(
  { engine: own, web }: ServerSettings,
  engine: Engine,
  log: Logger,
): Promise<void> {
  if ('mysql' in own && (own.allowSessions ?? web)) log.info({}, NO_EXTENSIONS);
  if (!web?.loginUrl || web.returnTo.length === 0) return;

  // Calls report an account that cannot read the settings.
  const domain = await engine.cookieDomain().catch(() => undefined);
  const boardHost = new URL(web.loginUrl).hostname;
  for (const site of web.returnTo) {
    if (domain === undefined || cookieReaches(new URL(site).hostname, domain, boardHost)) continue;
    const message = `the board's cookie domain ${quote(domain)} does not cover ${site} of --return-to, so nobody can sign in there; change it in the control panel, under Cookie settings`;
    log.warn({}, message);
  }
}
