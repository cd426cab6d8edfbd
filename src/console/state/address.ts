import { Store, useStore } from './store';

/** An empty or missing value leaves its parameter out, and a list repeats it. */
export type Query = Record<string, string | number | readonly (string | number)[] | undefined>;

const script = document.currentScript as HTMLScriptElement;
/** The path below which a proxy serves the console, such as "/pdp"; else empty. All other paths here leave it out. */
export const ROOT = new URL('..', script.src).pathname.slice(0, -1);

function currentAddress(): URL {
  const url = new URL(location.href);
  url.pathname = url.pathname.slice(ROOT.length);
  return url;
}

const newEntryId = (): string => Math.random().toString(36).slice(2);
if (typeof history.state !== 'string') history.replaceState(newEntryId(), '');

/** Tells this entry of the history from others with the same address. */
export const entryId = (): string => String(history.state);

const address = new Store(currentAddress());
addEventListener('popstate', () => address.set(currentAddress()));

/** The page's URL, which holds all that a view shows. */
export const useAddress = (): URL => useStore(address);

export function href(path: string, query: Query = {}): string {
  const parameters = new URLSearchParams();
  for (const [name, values = ''] of Object.entries(query)) {
    for (const value of [values].flat()) {
      if (value !== '') parameters.append(name, String(value));
    }
  }
  return parameters.size > 0 ? `${path}?${parameters.toString()}` : path;
}

export function navigate(to: string, how: 'pushState' | 'replaceState' = 'pushState'): void {
  history[how](how === 'pushState' ? newEntryId() : entryId(), '', ROOT + to);
  address.set(currentAddress());
}

/** Changes some parameters of this view, without a new entry in the history. */
export function amend(query: Query): void {
  const { pathname, searchParams } = address.get();
  navigate(href(pathname, { ...Object.fromEntries(searchParams), ...query }), 'replaceState');
}

export function idIn(text: string | null | undefined): number | undefined {
  return text && /^\d{1,10}$/.test(text) ? Number(text) : undefined;
}
