import { render } from 'preact';
import { App } from './app';

const root = document.getElementById('console');
root?.replaceChildren();
if (root) render(<App />, root);
