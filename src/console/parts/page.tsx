import type { ComponentChildren } from 'preact';
import { useEffect } from 'preact/hooks';
import { Link } from './link';

interface Props {
  title: string;
  above?: ComponentChildren;
  lead?: ComponentChildren;
  /** "grid" fills the window, so that only the grid scrolls. */
  layout?: 'text' | 'wide' | 'grid';
  aside?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page({ title, above, lead, layout = 'text', aside, children }: Props) {
  useEffect(() => {
    document.title = `${title} · phpbb-pdp`;
  }, [title]);
  return (
    <div class={`page page-${layout}`}>
      <div class="page-body">
        <div class="page-head">
          {above}
          <h1>{title}</h1>
          {lead && <p class="muted">{lead}</p>}
        </div>
        {children}
      </div>
      {aside}
    </div>
  );
}

export function NotFound({ what }: { what: string }) {
  return (
    <Page title="Not found" lead={`There is no ${what}.`}>
      <Link href="/">Go to the matrix</Link>
    </Page>
  );
}
