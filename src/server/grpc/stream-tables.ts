import type { Server } from '@grpc/grpc-js';

/** Later releases gain too little by it. Its HTTP/2 source looks the table up anew for each use. */
export const GAINING_NODE_MAJOR = 20;

/** Private to grpc-js. */
interface WithSessions {
  readonly http2Servers?: ReadonlyMap<unknown, { readonly sessions?: Iterable<object> }>;
}

/** Private to Node. */
interface SessionState {
  streams?: Map<number, unknown>;
}

/**
 * Node keeps a connection's open streams in a Map. Once V8 has moved that to the old generation, its discarded hash
 * tables keep finished calls alive until a full collection, which costs a lasting connection up to a fifth of its speed.
 * This swaps each Map for a young copy, and returns how many it found. Where the private parts differ, it does nothing.
 */
export function renewStreamTables(server: Server): number {
  if (Number.parseInt(process.versions.node) !== GAINING_NODE_MAJOR) return 0;
  let renewed = 0;
  for (const { sessions = [] } of (server as unknown as WithSessions).http2Servers?.values() ?? []) {
    for (const session of sessions) {
      const state = stateOf(session);
      if (!state?.streams) continue;
      const NodesOwnMap = state.streams.constructor as MapConstructor;
      state.streams = new NodesOwnMap(state.streams);
      renewed++;
    }
  }
  return renewed;
}

function stateOf(session: object): SessionState | undefined {
  const key = Object.getOwnPropertySymbols(session).find((symbol) => symbol.description === 'state');
  return key && (session as Record<symbol, SessionState | undefined>)[key];
}
