import type { RequestOf, ResponseOf, StreamName } from '../api/methods';
import { messageOf } from '../support/errors';
import { ROOT } from './state/address';
import { token } from './state/token';

/** All that the console calls. None of it needs more than a read token. */
const RPCS = {
  getList: 'AclService/GetList',
  getForumAccess: 'VisitorService/GetForumAccess',
  getMembers: 'VisitorService/GetMembers',
  getOverview: 'AclInspectService/GetOverview',
  describe: 'AclInspectService/Describe',
  explain: 'AclInspectService/Explain',
  findUsers: 'AclInspectService/FindUsers',
  getRawData: 'AclInspectService/GetRawData',
  audit: 'AclAuditService/Audit',
  explainGroup: 'AclAuditService/ExplainGroup',
  getHolders: 'AclAuditService/GetHolders',
  getMatrix: 'AclAuditService/GetMatrix',
  previewMembership: 'AclAuditService/PreviewMembership',
  previewChange: 'AclPreviewService/PreviewChange',
} as const;

const UNKNOWN_ADDRESS =
  `the server does not know that this address is its own. Start it with --public-url ${location.origin}${ROOT}, ` +
  'and with --read-tokens unless the proxy keeps strangers out.';

type Rpc = keyof typeof RPCS;
type StreamLine<Message> = Message | { end: true } | { error: { message: string } };

export async function call<Name extends Exclude<Rpc, StreamName>>(
  name: Name,
  request: Partial<RequestOf<Name>>,
  signal: AbortSignal,
): Promise<ResponseOf<Name>> {
  return JSON.parse(await post(name, request, signal)) as ResponseOf<Name>;
}

/** All of a stream's messages. A part would show what is allowed as not allowed, so a cut stream is an error. */
export async function stream<Name extends Extract<Rpc, StreamName>>(
  name: Name,
  request: Partial<RequestOf<Name>>,
  signal: AbortSignal,
): Promise<ResponseOf<Name>[]> {
  const text = await post(name, request, signal);
  const lines = text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line) as StreamLine<object>);
  const last = lines.pop() ?? {};
  if ('error' in last) throw new Error(last.error.message);
  if (!('end' in last)) throw new Error('the answer was cut short');
  return lines as ResponseOf<Name>[];
}

async function post(name: Rpc, request: object, signal: AbortSignal): Promise<string> {
  const bearer = token.get().value;
  const response = await fetch(`${ROOT}/phpbb.acl.v1.${RPCS[name]}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(bearer && { authorization: `Bearer ${bearer}` }) },
    body: JSON.stringify(request),
    signal,
  }).catch((error: unknown) => {
    throw new Error(`the server cannot be reached (${messageOf(error)})`);
  });
  if (response.ok) return response.text();

  if (response.status === 401) token.refuse(bearer);
  // A proxy in between answers with a page of its own.
  const body = (await response.json().catch(() => ({}))) as { message?: string };
  if (response.status === 403 && body.message?.includes('--public-url')) throw new Error(UNKNOWN_ADDRESS);
  throw new Error(body.message ?? `the server answered with status ${response.status}`);
}
