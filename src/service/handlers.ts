import type { RequestOf, ResponseOf, StreamName, UnaryName } from '../api/methods';
import type { Board } from '../board/board';
import type { BitmapCache } from '../cache/permissions/bitmap-cache';

export type MaybePromise<Value> = Value | Promise<Value>;

/** What a use case may know of its call. A gRPC call fits as it is, so a check allocates nothing for it. */
export interface Call {
  /** Set once the caller has gone, or its deadline has passed. */
  readonly cancelled: boolean;
  /** Names the caller's token without revealing it. */
  readonly caller?: string | undefined;
  /** Set where the call is not the use case's own RPC: "CheckStream" for BatchCheck. */
  readonly rpc?: string | undefined;
  /** For streams: aborts when `cancelled` is set, so that a handler that waits can stop at once. */
  readonly signal?: AbortSignal | undefined;
}

export type UnaryHandlers = {
  [Name in UnaryName]: (request: RequestOf<Name>, call: Call) => MaybePromise<ResponseOf<Name>>;
};

export type StreamHandlers = {
  [Name in StreamName]: (request: RequestOf<Name>, call: Call) => AsyncIterable<ResponseOf<Name>>;
};

/** One function for each RPC, free of any transport. */
export type Handlers = UnaryHandlers & StreamHandlers;

export interface Sources {
  readonly board: Board;
  readonly cache: BitmapCache;
}

/** `then` that stays synchronous when it can. */
export function andThen<Value, Result>(
  value: MaybePromise<Value>,
  next: (value: Value) => Result,
): MaybePromise<Result> {
  return value instanceof Promise ? value.then(next) : next(value);
}
