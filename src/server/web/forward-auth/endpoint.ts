import type { LogDecision } from '../../../service/decisions/decision-log';
import type { Handlers } from '../../../service/handlers';
import { type TrustedProxies, visitorFromRequest } from '../../../rules/visitors/identity/from-request';
import type { Logger } from '../../../support/telemetry/logger';
import type { Endpoint } from '../endpoint';
import type { Exchange } from '../http/exchange';
import type { Refusal } from '../http/refusal';
import type { WebSettings } from '../settings';
import { identityHeaders } from './identity-headers';
import { type Verdict, judge } from './judge';
import { KnownRequirements } from './known-requirements';
import { recognise } from './recognise';
import type { Requirement } from './requirement';
import { returnEndpoint, signInUrl } from './sign-in';

const PREFIX = '/forward-auth/';
const UP_TO_THE_REQUIREMENT = /^\/forward-auth\/[^/?]*/;

export interface ForwardAuthParts {
  readonly handlers: Handlers;
  readonly proxies: TrustedProxies;
  readonly log: Logger;
  readonly logDecision: LogDecision | undefined;
}

/** Envoy appends the visitor's path. It is dropped before routing, so that nothing in it can have any effect. */
export function withoutVisitorsPath(url: string): string {
  return UP_TO_THE_REQUIREMENT.exec(url)?.[0] ?? url;
}

export function forwardAuthEndpoints(parts: ForwardAuthParts, settings: WebSettings): Endpoint[] {
  return [verdictEndpoint(parts, settings), returnEndpoint(settings.returnTo)];
}

/** Tells a proxy whether to let a request through. The proxy may show these answers to the visitor. */
function verdictEndpoint(parts: ForwardAuthParts, settings: WebSettings): Endpoint {
  const { handlers, proxies, log, logDecision } = parts;
  const requirements = new KnownRequirements(handlers, log);
  return {
    method: 'any',
    path: `${PREFIX}*`,
    name: 'forwardAuth',
    callers: 'proxy',
    refuse,
    async answer(exchange) {
      const { request } = exchange;
      const requirement = requirements.get((request.url ?? '').slice(PREFIX.length));
      const visitor = visitorFromRequest(request, { trustedProxies: proxies });
      const verdict = await judge(requirement, await recognise(visitor, handlers, exchange), handlers, exchange);
      logDecision?.('ForwardAuth', logFields(requirement, verdict), exchange);

      const { identity, treatedAs, allowed } = verdict;
      if (allowed) exchange.send(200, identityHeaders(treatedAs === 'member' ? identity : undefined));
      else if (treatedAs === 'guest') askToSignIn(exchange, requirement, settings);
      else exchange.refuseInText({ status: 403, message: 'You may not open this page.' });
    },
  };
}

function logFields({ text }: Requirement, { identity, allowed }: Verdict): object {
  return { requirement: text, userId: identity.userId || identity.refusedUserId, outcome: identity.outcome, allowed };
}

function askToSignIn(exchange: Exchange, { redirect }: Requirement, { loginUrl, returnTo }: WebSettings): void {
  const location = loginUrl && signInUrl(loginUrl, exchange.request.headers, returnTo);
  // Also with a 401, for nginx, which takes no other status and redirects by itself.
  if (location) exchange.response.setHeader('location', location);
  if (location && redirect) exchange.send(302, []);
  else exchange.refuseInText({ status: 401, message: 'Sign in to the board to open this page.' });
}

function refuse(exchange: Exchange, refusal: Refusal): void {
  const isMistake = refusal.code === 'INVALID_ARGUMENT' || refusal.code === 'PERMISSION_DENIED';
  exchange.refuseInText(
    isMistake ? refusal : { status: 503, message: 'Access cannot be checked now. Try again soon.' },
  );
}
