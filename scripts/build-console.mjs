// Bundles src/console, with the libraries that it uses, into dist/console.
import { copyFileSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';

const preact = dirname(createRequire(import.meta.url).resolve('preact/package.json'));

buildSync({
  entryPoints: [
    { in: 'src/console/main.tsx', out: 'console' },
    { in: 'src/console/styles/console.css', out: 'console' },
  ],
  outdir: 'dist/console/assets',
  tsconfig: 'src/console/tsconfig.json',
  bundle: true,
  banner: { js: `/*! Includes Preact.\n\n${readFileSync(join(preact, 'LICENSE'), 'utf8')}*/` },
  // Not `minifySyntax`, which turns a CSS `* 1.25rem` into the invalid `/ .8rem`.
  minifyWhitespace: true,
  minifyIdentifiers: true,
  // A module is fetched with an Origin, which the server refuses until it is told the address of its proxy.
  format: 'iife',
  target: 'es2022',
  logLevel: 'warning',
});
copyFileSync('src/console/index.html', 'dist/console/index.html');
copyFileSync('src/console/icon.svg', 'dist/console/assets/icon.svg');
