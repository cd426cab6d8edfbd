import { render } from 'preact';
import { App } from './app';

// The page names its icon by a relative path, which would move with each view's address.
const icon = document.querySelector<HTMLLinkElement>('link[rel=icon]');
icon?.setAttribute('href', icon.href);

const root = document.getElementById('console');
root?.replaceChildren();
if (root) render(<App />, root);
