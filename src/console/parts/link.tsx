import type { ComponentChildren } from 'preact';
import { ROOT, navigate } from '../state/address';

interface Props {
  href: string;
  class?: string;
  tabIndex?: number;
  'aria-current'?: 'page';
  children: ComponentChildren;
}

/** A link within the console, followed without loading the page again. */
export function Link(props: Props) {
  function follow(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(props.href);
  }
  return <a {...props} href={ROOT + props.href} onClick={follow} />;
}
