import { ROOT } from './address';
import { Store, withStorage } from './store';

/** One host may serve several boards' consoles, and none must get another's token. */
const KEY = `phpbb-pdp token${ROOT}`;

interface TokenState {
  /** Empty for none. */
  readonly value: string;
  /** Why the server wants another. */
  readonly problem?: 'missing' | 'refused';
}

/** The bearer token, kept for the life of the tab. */
class TokenStore extends Store<TokenState> {
  use(value: string): void {
    withStorage((storage) => storage.setItem(KEY, value));
    this.set({ value });
  }

  /** A late answer to an earlier token says nothing about this one. */
  refuse(value: string): void {
    if (value === this.get().value) this.forget(value === '' ? 'missing' : 'refused');
  }

  forget(problem: TokenState['problem'] = 'missing'): void {
    withStorage((storage) => storage.removeItem(KEY));
    this.set({ value: '', problem });
  }
}

export const token = new TokenStore({ value: withStorage((storage) => storage.getItem(KEY)) ?? '' });
