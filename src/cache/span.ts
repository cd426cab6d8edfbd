import { isDeepStrictEqual } from 'node:util';
import { unavailable } from '../support/errors';
import type { Position } from './ledger/ledger';

const MAX_ATTEMPTS = 8;

/**
 * When something is known to have been true. A query sees the board at some instant while it runs, so a span goes from
 * the end of the first read to the start of the latest one that found the same. In a snapshot both are its moment.
 */
export interface Span {
  since: number;
  until: number;
}

export const ALWAYS: Readonly<Span> = { since: -Infinity, until: Infinity };

export interface Held<Value> extends Span {
  readonly value: Value;
}

/** One reading of the board: its span, and how much of the ledger its reader had seen before it began. */
export interface Reading extends Span {
  readonly position: Position;
}

/** Gives something that is within `--max-lag` and was confirmed after `wanted` began: from memory if the two overlap. */
export type Source<Value> = (wanted: Span) => Held<Value> | Promise<Held<Value>>;

/** Adds a thing to an answer. One name stands for one thing throughout. */
export type Use = <Value>(name: string, source: Source<Value>) => Promise<Value>;

export const overlap = (one: Span, other: Span): boolean => one.until >= other.since && other.until >= one.since;

function commonTo(spans: Iterable<Span>): Span {
  const common = { ...ALWAYS };
  for (const { since, until } of spans) {
    common.since = Math.max(common.since, since);
    common.until = Math.min(common.until, until);
  }
  return common;
}

/** Several values that are judged one by one, as one thing. */
export function allOf<Value>(parts: readonly Held<Value>[]): Held<Value[]> {
  return { value: parts.map((part) => part.value), ...commonTo(parts) };
}

/**
 * Things may be used together only if one moment lies in all their spans. What is read in the shared snapshot has that
 * at once. Otherwise those that ended too early are confirmed again, and the answer is gathered anew.
 */
export async function atOneMoment<Result>(gather: (use: Use) => Promise<Result>): Promise<Result> {
  const things = new Map<string, { readonly source: Source<unknown>; held: Held<unknown> }>();
  const others = (thing?: object): Span =>
    commonTo([...things.values()].filter((other) => other !== thing).map((other) => other.held));

  async function use<Value>(name: string, source: Source<Value>): Promise<Value> {
    const thing = things.get(name) ?? { source, held: await source(others()) };
    things.set(name, thing);
    return thing.held.value as Value;
  }

  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const result = await gather(use);
    const endedTooEarly = [...things.values()].filter((thing) => thing.held.until < others(thing).since);
    if (endedTooEarly.length === 0) return result;
    const confirmations = endedTooEarly.map(async (thing) => {
      const again = await thing.source({ ...ALWAYS, since: others(thing).since });
      const isSame = isDeepStrictEqual(again.value, thing.held.value);
      thing.held = isSame ? { ...again, since: Math.min(again.since, thing.held.since) } : again;
    });
    await Promise.all(confirmations);
  }
  throw unavailable('the board kept changing while it was read; ask again');
}
