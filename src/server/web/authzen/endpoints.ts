import type { Access } from '../../access/access';
import type { Directory } from '../../../service/directory';
import type { Handlers } from '../../../service/handlers';
import { TimeSlice } from '../../../service/time-slice';
import type { Endpoint } from '../endpoint';
import type { Exchange } from '../http/exchange';
import type { RequestGuard } from '../request-guard';
import { type JsonObject, readJsonBody } from '../http/json-body';
import { HttpError, type Refusal } from '../http/refusal';
import type { WebSettings } from '../settings';
import { readAliasesFile } from './aliases-file';
import { evaluate, evaluateMany } from './evaluate';
import type { Parts } from './parts';
import { searchActions, searchResources, searchSubjects } from './search';
import { Vocabulary } from './vocabulary';

const DISCOVERY_PATH = '/.well-known/authzen-configuration';

interface Api {
  readonly path: string;
  /** Its name in the discovery document. */
  readonly key: string;
  readonly name: string;
  readonly run: (body: JsonObject, parts: Parts) => Promise<object>;
}

const api = (path: string, key: string, name: string, run: Api['run']): Api => ({ path, key, name, run });

const APIS = [
  api('/access/v1/evaluation', 'access_evaluation_endpoint', 'authzenEvaluation', evaluate),
  api('/access/v1/evaluations', 'access_evaluations_endpoint', 'authzenEvaluations', evaluateMany),
  api('/access/v1/search/subject', 'search_subject_endpoint', 'authzenSubjectSearch', searchSubjects),
  api('/access/v1/search/resource', 'search_resource_endpoint', 'authzenResourceSearch', searchResources),
  api('/access/v1/search/action', 'search_action_endpoint', 'authzenActionSearch', searchActions),
];

export interface AuthzenParts {
  readonly handlers: Handlers;
  readonly directory: Directory;
  readonly access: Access;
  readonly requestGuard: RequestGuard;
}

/** OpenID's Authorization API 1.0. */
export function authzenEndpoints(
  { handlers, directory, access, requestGuard }: AuthzenParts,
  settings: WebSettings,
): Endpoint[] {
  const vocabulary = settings.aliasesFile === undefined ? new Vocabulary() : readAliasesFile(settings.aliasesFile);

  const toEndpoint = ({ path, name, run }: Api): Endpoint => ({
    method: 'POST',
    path,
    name,
    callers: 'read',
    refuse,
    async answer(exchange) {
      const body = await readJsonBody(exchange);
      // It reads every user, as a list does.
      const release = run === searchSubjects ? access.streams.reserve('list') : undefined;
      try {
        exchange.sendJson(
          await run(body, { handlers, directory, vocabulary, call: exchange, slice: new TimeSlice(exchange) }),
        );
      } finally {
        release?.();
      }
    },
  });
  return [...APIS.map(toEndpoint), discoveryEndpoint(requestGuard, settings.publicUrl)];
}

/** The specification's errors are plain messages, and it has no other status for a wrong content type. */
function refuse(exchange: Exchange, { status, message }: Refusal): void {
  exchange.refuseInText({ status: status === 415 ? 400 : status, message });
}

function discoveryEndpoint(requestGuard: RequestGuard, publicUrl: string | undefined): Endpoint {
  // The path of the public URL goes after the well-known one.
  const paths = [DISCOVERY_PATH, DISCOVERY_PATH + (publicUrl === undefined ? '' : new URL(publicUrl).pathname)];
  return {
    method: 'GET',
    path: `${DISCOVERY_PATH}*`,
    callers: 'anyone',
    refuse,
    answer(exchange) {
      const [path = ''] = (exchange.request.url ?? '').split('?');
      if (!paths.includes(path)) throw new HttpError(404, 'NOT_FOUND', `try ${DISCOVERY_PATH}`);
      const url = requestGuard.ownUrl(exchange.request);
      if (url === undefined) throw new HttpError(404, 'NOT_FOUND', 'discovery needs the server to have --public-url');
      const endpoints = Object.fromEntries(APIS.map(({ key, path: own }) => [key, url + own]));
      exchange.sendJson({ policy_decision_point: url, ...endpoints });
    },
  };
}
