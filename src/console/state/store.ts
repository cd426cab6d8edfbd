import { useLayoutEffect, useState } from 'preact/hooks';

/** A value outside the components, which they can follow with `useStore`. */
export class Store<Value> {
  readonly listeners = new Set<(value: Value) => void>();

  constructor(private value: Value) {}

  get(): Value {
    return this.value;
  }

  set(value: Value): void {
    this.value = value;
    for (const listener of this.listeners) listener(value);
  }
}

export function useStore<Value>(store: Store<Value>): Value {
  const [, update] = useState(store.get());
  useLayoutEffect(() => {
    store.listeners.add(update);
    return () => void store.listeners.delete(update);
  }, [store]);
  return store.get();
}

/** A browser may forbid storage. What would be kept there then lasts until the page is reloaded. */
export function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}
