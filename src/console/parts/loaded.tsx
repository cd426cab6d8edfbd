import type { ComponentChildren } from 'preact';
import type { Load } from '../state/use-load';

interface Props<Value> {
  load: Load<Value>;
  waiting?: string;
  children: (value: Value) => ComponentChildren;
}

export function Loaded<Value>({ load, waiting = 'Loading…', children }: Props<Value>) {
  if (load.status === 'done') return <>{children(load.value)}</>;
  if (load.status === 'loading') {
    return (
      <p class="waiting" role="status">
        {waiting}
      </p>
    );
  }
  return (
    <div class="problem" role="alert">
      <p>
        <strong>No answer:</strong> {load.message}
      </p>
      <button onClick={load.retry}>Try again</button>
    </div>
  );
}
