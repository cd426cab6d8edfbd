import { LRUCache } from 'lru-cache';
import type { IdentifyResponse } from '../../../api/messages';
import type { LogDecision } from '../../../service/decisions/decision-log';
import type { Handlers } from '../../../service/handlers';
import { type TrustedProxies, visitorFromRequest } from '../../../rules/visitors/identity/from-request';
import type { Endpoint } from '../endpoint';
import type { Exchange, HeaderList } from '../exchange';
import type { Refusal } from '../refusal';
import { type Verdict, judge } from './judge';
import { type Requirement, parseRequirement } from './requirement';

const PREFIX = '/forward-auth/';
const KEPT_REQUIREMENTS = 100;
const UP_TO_THE_REQUIREMENT = /^\/forward-auth\/[^/?]*/;

// Always all three: a proxy that copies them then overwrites any that the visitor forged.
function identityHeaders(name: string, id: string, groups: string): HeaderList {
  return ['remote-user', name, 'remote-user-id', id, 'remote-groups', groups];
}
const GUEST_HEADERS = identityHeaders('', '', '');

export interface ForwardAuthParts {
  readonly handlers: Handlers;
  readonly proxies: TrustedProxies;
  readonly logDecision: LogDecision | undefined;
}

/** Envoy appends the visitor's path. It is dropped before routing, so that nothing in it can have any effect. */
export function withoutVisitorsPath(url: string): string {
  return UP_TO_THE_REQUIREMENT.exec(url)?.[0] ?? url;
}

/** Tells a proxy whether to let a request through. The proxy may show these answers to the visitor. */
export function forwardAuthEndpoint(parts: ForwardAuthParts, loginUrl: string | undefined): Endpoint {
  const { handlers, proxies, logDecision } = parts;
  const requirements = new LRUCache<string, Requirement>({
    max: KEPT_REQUIREMENTS,
    memoMethod: (url) => parseRequirement(url.slice(PREFIX.length)),
  });
  return {
    method: 'any',
    path: `${PREFIX}*`,
    name: 'forwardAuth',
    callers: 'proxy',
    refuse,
    async answer(exchange) {
      const { request } = exchange;
      const requirement = requirements.memo(request.url ?? '');
      const visitor = visitorFromRequest(request, { trustedProxies: proxies });
      const verdict = await judge(requirement, visitor, handlers, exchange);
      logDecision?.('ForwardAuth', logFields(requirement, verdict), exchange);
      send(exchange, verdict, requirement.redirect ? loginUrl : undefined);
    },
  };
}

function logFields({ text }: Requirement, { identity, allowed }: Verdict): object {
  return { requirement: text, userId: identity.userId || identity.refusedUserId, outcome: identity.outcome, allowed };
}

function send(exchange: Exchange, { identity, standing, allowed }: Verdict, loginUrl: string | undefined): void {
  if (allowed) exchange.send(200, standing === 'member' ? memberHeaders(identity) : GUEST_HEADERS);
  else if (standing !== 'guest') exchange.refuseInText({ status: 403, message: 'You may not open this page.' });
  else if (loginUrl !== undefined) exchange.send(302, ['location', loginUrl]);
  else exchange.refuseInText({ status: 401, message: 'Sign in to the board to open this page.' });
}

function memberHeaders({ username, userId, groups }: IdentifyResponse): HeaderList {
  const groupIds = groups.map(({ groupId }) => groupId).join(',');
  return identityHeaders(encodeURIComponent(username.toWellFormed()), String(userId), groupIds);
}

function refuse(exchange: Exchange, refusal: Refusal): void {
  const isMistake = refusal.code === 'INVALID_ARGUMENT' || refusal.code === 'PERMISSION_DENIED';
  exchange.refuseInText(
    isMistake ? refusal : { status: 503, message: 'Access cannot be checked now. Try again soon.' },
  );
}
