import type { ComponentChildren } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { call } from './api';
import { Link } from './parts/link';
import { Loaded } from './parts/loaded';
import { NotFound } from './parts/page';
import { SourceLine } from './parts/source-line';
import { ROOT, idIn, useAddress } from './state/address';
import { Board, BoardContext } from './state/board';
import { usePagePlace } from './state/place';
import { useStore } from './state/store';
import { token } from './state/token';
import { useLoad } from './state/use-load';
import { FindingsView } from './views/findings';
import { ForumView } from './views/forum';
import { ForumListView } from './views/forum-list';
import { MatrixView } from './views/matrix';
import { SignInView } from './views/sign-in';
import { UserView } from './views/user';
import { UserSearchView } from './views/user-search';
import { WhatIfView } from './views/what-if';

interface Section {
  readonly name: string;
  readonly view: ComponentChildren;
  /** The view at /SECTION/ID. */
  readonly item?: (id: number) => ComponentChildren;
}

const SECTIONS = new Map<string, Section>([
  ['', { name: 'Matrix', view: <MatrixView /> }],
  ['users', { name: 'Users', view: <UserSearchView />, item: (id) => <UserView key={id} userId={id} /> }],
  ['forums', { name: 'Forums', view: <ForumListView />, item: (id) => <ForumView key={id} forumId={id} /> }],
  ['findings', { name: 'Findings', view: <FindingsView /> }],
  ['what-if', { name: 'What if', view: <WhatIfView /> }],
]);

export function App() {
  const { pathname } = useAddress();
  const { value: bearer, problem } = useStore(token);
  const [, current = '', item] = pathname.split('/');
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(pathname);

  usePagePlace();
  // As after a real page load, keyboards and screen readers start at the top of the new view.
  useEffect(() => {
    if (shownPath.current === pathname) return;
    shownPath.current = pathname;
    if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
  }, [pathname]);

  return (
    <>
      <header class="top-bar">
        <a class="skip-link" href="#main">
          Skip to content
        </a>
        <Link class="brand" href="/">
          <img src={`${ROOT}/assets/icon.svg`} alt="" width="24" height="24" />
          phpbb-pdp
        </Link>
        <nav aria-label="Views">
          {[...SECTIONS].map(([path, { name }]) => (
            <Link key={path} href={`/${path}`} aria-current={path === current ? 'page' : undefined}>
              {name}
            </Link>
          ))}
        </nav>
        <span class="tag">Read-only</span>
        {bearer && (
          <button class="quiet" onClick={() => token.forget()}>
            Sign out
          </button>
        )}
      </header>
      <main id="main" ref={main} tabIndex={-1}>
        {problem ? <SignInView refused={problem === 'refused'} /> : <WithBoard>{viewAt(current, item)}</WithBoard>}
      </main>
    </>
  );
}

function viewAt(path: string, item: string | undefined): ComponentChildren {
  const section = SECTIONS.get(path);
  const id = idIn(item);
  if (section && !item) return section.view;
  return section?.item && id !== undefined ? section.item(id) : <NotFound what="page at this address" />;
}

/** Each view describes the board anew, so that it knows a forum that was created since the last one. */
function WithBoard({ children }: { children: ComponentChildren }) {
  const load = useLoad(
    async (signal) =>
      new Board(...(await Promise.all([call('describe', {}, signal), call('getOverview', {}, signal)]))),
    [useAddress().pathname],
  );
  return (
    <Loaded load={load}>
      {(board) => (
        <BoardContext.Provider value={board}>
          <SourceLine />
          {children}
        </BoardContext.Provider>
      )}
    </Loaded>
  );
}
