import { useLayoutEffect } from 'preact/hooks';
import { entryId, useAddress } from './address';
import { withStorage } from './store';

/** A view's answers come after its page, which is then too short to scroll for a while. */
const RESTORE_WITHIN_MS = 5000;

type Place = [left: number, top: number];

const keyOf = (name: string): string => `phpbb-pdp place ${entryId()} ${name}`;

/** Remembers how far something is scrolled, for this entry of the history, so that Back and a reload find it again. */
export function keepPlace(name: string, { scrollLeft, scrollTop }: Element): void {
  withStorage((storage) => storage.setItem(keyOf(name), JSON.stringify([scrollLeft, scrollTop])));
}

export function keptPlace(name: string): Place {
  return JSON.parse(withStorage((storage) => storage.getItem(keyOf(name))) ?? '[0, 0]') as Place;
}

export function usePagePlace(): void {
  const { pathname } = useAddress();
  useLayoutEffect(() => {
    history.scrollRestoration = 'manual';
    const page = document.documentElement;
    const [left, top] = keptPlace(pathname);
    const giveUpAt = performance.now() + RESTORE_WITHIN_MS;
    let isRestored = false;
    const restore = (): void => {
      if (isRestored || performance.now() > giveUpAt) return;
      scrollTo(left, top);
      isRestored = page.scrollTop >= top - 1;
    };
    const keep = (): void => {
      if (isRestored || performance.now() > giveUpAt) keepPlace(pathname, page);
    };
    const growth = new ResizeObserver(restore);
    growth.observe(document.body);
    restore();
    addEventListener('scroll', keep);
    return () => {
      growth.disconnect();
      removeEventListener('scroll', keep);
    };
  }, [pathname]);
}
