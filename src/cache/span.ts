import { unavailable } from '../support/errors';

const MAX_ATTEMPTS = 8;

/**
 * When something is known to have been true, by `performance.now()`. A query sees the board at some instant while it
 * runs, so a span goes from the end of the first read to the start of the latest one that found the same.
 */
export interface Span {
  since: number;
  until: number;
}

export interface Held<Value> extends Span {
  readonly value: Value;
}

/** Gives something that was confirmed no earlier than `notBefore`, and within `--max-lag`: from memory if it can. */
export type Source<Value> = (notBefore: number) => Held<Value> | Promise<Held<Value>>;

/** Adds a thing to an answer. One name stands for one thing throughout. */
export type Use = <Value>(name: string, source: Source<Value>) => Promise<Value>;

/** Several values that are judged one by one, as one thing. */
export function allOf<Value>(parts: readonly Held<Value>[]): Held<Value[]> {
  const all = { value: parts.map((part) => part.value), since: -Infinity, until: Infinity };
  for (const { since, until } of parts) {
    all.since = Math.max(all.since, since);
    all.until = Math.min(all.until, until);
  }
  return all;
}

interface Used {
  readonly source: Source<unknown>;
  held: Held<unknown>;
}

/**
 * The rule of freshness: things may be used together only if one moment lies in all their spans, which is so when
 * each was confirmed after all the others began. Any that was not is confirmed again, and `gather` starts over.
 */
export async function atOneMoment<Result>(gather: (use: Use) => Promise<Result>): Promise<Result> {
  const things = new Map<string, Used>();

  function othersBegan(thing?: Used): number {
    let latest = -Infinity;
    for (const other of things.values()) {
      if (other !== thing) latest = Math.max(latest, other.held.since);
    }
    return latest;
  }

  async function use<Value>(name: string, source: Source<Value>): Promise<Value> {
    const thing = things.get(name) ?? { source, held: await source(othersBegan()) };
    things.set(name, thing);
    return thing.held.value as Value;
  }

  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const result = await gather(use);
    const endedTooEarly = [...things.values()].filter((thing) => thing.held.until < othersBegan(thing));
    if (endedTooEarly.length === 0) return result;
    await Promise.all(endedTooEarly.map(async (thing) => (thing.held = await thing.source(othersBegan(thing)))));
  }
  throw unavailable('the board kept changing while it was read; ask again');
}
