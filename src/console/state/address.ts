import { Store, useStore } from './store';

/** An empty or missing value leaves its parameter out. */
export type Query = Record<string, string | number | undefined>;

const address = new Store(new URL(location.href));
addEventListener('popstate', () => address.set(new URL(location.href)));

/** The page's URL, which holds all that a view shows. */
export const useAddress = (): URL => useStore(address);

export function href(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value = '']) => (value === '' ? [] : [[name, String(value)]]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given).toString()}` : path;
}

export function navigate(to: string, how: 'pushState' | 'replaceState' = 'pushState'): void {
  history[how](null, '', to);
  address.set(new URL(location.href));
}

/** Changes some parameters of this view, without a new entry in the history. */
export function amend(query: Query): void {
  const { pathname, searchParams } = address.get();
  navigate(href(pathname, { ...Object.fromEntries(searchParams), ...query }), 'replaceState');
}

export function idIn(text: string | null | undefined): number | undefined {
  return text && /^\d{1,10}$/.test(text) ? Number(text) : undefined;
}
