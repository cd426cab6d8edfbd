import { type PdpError, unavailable } from '../../support/errors';

export const shuttingDown = (): PdpError => unavailable('the server is shutting down');

/** Tells the streams that never end by themselves that the server is stopping. */
export class Drain {
  private readonly listeners = new Set<() => void>();
  private hasBegun = false;

  /** Returns a function that ends this. */
  onBegin(listener: () => void): () => void {
    if (this.hasBegun) listener();
    else this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  begin(): void {
    this.hasBegun = true;
    for (const listener of this.listeners) listener();
  }
}
