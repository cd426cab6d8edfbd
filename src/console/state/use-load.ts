import { useLayoutEffect, useState } from 'preact/hooks';
import { messageOf } from '../../support/errors';

type Outcome<Value> = { status: 'loading' } | { status: 'done'; value: Value } | { status: 'failed'; message: string };
export type Load<Value> = Outcome<Value> & { retry: () => void };

/** Loads again when the inputs change, and never gives the answer to earlier inputs. They must be fit for JSON. */
export function useLoad<Value>(load: (signal: AbortSignal) => Promise<Value>, inputs: readonly unknown[]): Load<Value> {
  const [attempt, setAttempt] = useState(0);
  const key = JSON.stringify([attempt, inputs]);
  const [settled, setSettled] = useState<{ key: string; outcome: Outcome<Value> }>();

  // A plain effect would wait for the next paint before asking.
  useLayoutEffect(() => {
    const controller = new AbortController();
    const settle = (outcome: Outcome<Value>): void => {
      if (!controller.signal.aborted) setSettled({ key, outcome });
    };
    load(controller.signal).then(
      (value) => settle({ status: 'done', value }),
      (error: unknown) => settle({ status: 'failed', message: messageOf(error) }),
    );
    return () => controller.abort();
  }, [key]);

  return { ...(settled?.key === key ? settled.outcome : { status: 'loading' }), retry: () => setAttempt(attempt + 1) };
}
