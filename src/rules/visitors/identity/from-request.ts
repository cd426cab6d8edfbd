import { isUtf8 } from 'node:buffer';
import { BlockList, isIP } from 'node:net';
import { invalid } from '../../../support/errors';
import { quote } from '../../../support/quote';
import { isAscii } from '../php-text';

/** What phpBB would read from an HTTP request. */
export interface RequestFacts {
  cookie: string;
  ip: string;
  userAgent: string;
  forwardedFor: string;
}

/** The part of a request of node:http, node:http2, Express or Fastify that is read. */
export interface NodeRequest {
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly socket: { readonly remoteAddress?: string | undefined };
  readonly rawHeaders?: readonly string[];
  /** Fastify keeps Node's own request here. */
  readonly raw?: NodeRequest;
}

/** The part of a Fetch `Request` that is read, as Hono, Next.js, Deno and Bun give it. */
export interface FetchRequest {
  readonly headers: { get(name: string): string | null };
}

export interface VisitorOptions {
  /** The proxies whose X-Forwarded-For is believed: addresses, CIDR ranges or "loopback". None by default. */
  readonly trustedProxies?: readonly string[] | TrustedProxies;
  /** The address of the other end of the connection. A Fetch `Request` does not have it, so there it is required. */
  readonly peerAddress?: string | undefined;
}

/** Unless its server is told otherwise, Node drops the headers after this many, and says nothing. */
export const MAX_HEADERS = 1000;
const LOOPBACK = ['127.0.0.0/8', '::1'];
const KNOWN_ADDRESSES = 50_000;
const LONGEST_ADDRESS = 64;
const RANGE = /^([^/]+)(?:\/(\d{1,3}))?$/;
const WITH_PORT = /^(?:\[([^\]]+)\](?::\d+)?|([\d.]+):\d+)$/;

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

/** A list of proxies, parsed once. */
export class TrustedProxies {
  private readonly ranges = new BlockList();
  /** Asking the ranges costs more than identifying a visitor does. */
  private readonly known = new Map<string, boolean>();

  constructor(entries: readonly string[]) {
    for (const entry of entries.flatMap((text) => (text === 'loopback' ? LOOPBACK : text))) {
      const [, address = '', length] = RANGE.exec(entry) ?? [];
      const width = familyOf(address) === 'ipv6' ? 128 : 32;
      const prefixLength = Number(length ?? width);
      if (!isIP(address) || prefixLength > width) {
        throw invalid(`the trusted proxy ${quote(entry)} is not an address, a CIDR range or "loopback"`);
      }
      this.ranges.addSubnet(address, prefixLength, familyOf(address));
    }
  }

  has(address: string | undefined): boolean {
    return address !== undefined && (this.known.get(address) ?? this.learn(address));
  }

  private learn(address: string): boolean {
    if (address.length > LONGEST_ADDRESS || isIP(address) === 0) return false;
    const isTrusted = this.ranges.check(address, familyOf(address));
    if (this.known.size >= KNOWN_ADDRESSES) this.known.clear();
    // A copy, since a piece of a header would keep the whole header in memory.
    this.known.set(Buffer.from(address).toString(), isTrusted);
    return isTrusted;
  }
}

const isFetch = (request: NodeRequest | FetchRequest): request is FetchRequest =>
  typeof request.headers.get === 'function';

/** A visitor could push X-Forwarded-For out of such a request, and so pass for the proxy. */
export function mayLackHeaders(request: NodeRequest): boolean {
  const { rawHeaders = [], socket } = request.raw ?? request;
  const limit = (socket as { server?: { maxHeadersCount?: number | null } }).server?.maxHeadersCount ?? MAX_HEADERS;
  return limit > 0 && rawHeaders.length >= 2 * limit;
}

function peerOf(request: NodeRequest | FetchRequest, given: string | undefined): string {
  if (!isFetch(request)) return given ?? request.socket.remoteAddress ?? '';
  if (given === undefined) throw invalid('a Fetch Request has no address, so give the option peerAddress');
  return given;
}

function headerOf(request: NodeRequest | FetchRequest, name: string, separator: string): string {
  const value = (isFetch(request) ? request.headers.get(name) : request.headers[name]) ?? '';
  return typeof value === 'string' ? value : value.join(separator);
}

/** Node hands a header's bytes over as Latin-1. phpBB reads them as UTF-8, and drops an agent that is not. */
function decodeAgent(header: string): string {
  if (isAscii(header)) return header;
  const bytes = Buffer.from(header, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : '';
}

function withoutPort(hop: string): string {
  if (!hop.includes(':') && !hop.includes('[')) return hop;
  const [, ipv6, ipv4] = WITH_PORT.exec(hop) ?? [];
  return ipv6 ?? ipv4 ?? hop;
}

/**
 * The `visitor` of a request. X-Forwarded-For is ignored unless the peer is a trusted proxy; then the visitor's
 * address is the last one in it that is not such a proxy, since the visitor can write all before that.
 */
export function visitorFromRequest(request: NodeRequest | FetchRequest, options: VisitorOptions = {}): RequestFacts {
  if (!isFetch(request) && mayLackHeaders(request))
    throw invalid('the request has so many headers that Node may have dropped some');
  const { trustedProxies = [], peerAddress } = options;
  const proxies = trustedProxies instanceof TrustedProxies ? trustedProxies : new TrustedProxies(trustedProxies);
  const peer = peerOf(request, peerAddress);
  const forwardedFor = proxies.has(peer) ? headerOf(request, 'x-forwarded-for', ', ') : '';
  const hops = forwardedFor === '' ? [] : forwardedFor.split(',').map((hop) => withoutPort(hop.trim()));
  return {
    cookie: headerOf(request, 'cookie', '; '),
    ip: hops.findLast((hop) => hop !== '' && !proxies.has(hop)) ?? hops.find(Boolean) ?? peer,
    userAgent: decodeAgent(headerOf(request, 'user-agent', ', ')),
    forwardedFor,
  };
}
