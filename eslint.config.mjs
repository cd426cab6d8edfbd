import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { folderRule } from './scripts/folder-rule.mjs';

/** What each folder of src/ may import, besides itself and support. A request goes server → service → cache → board. */
const FOLDERS = {
  support: [],
  api: [],
  rules: ['api'],
  board: ['rules'],
  cache: ['board', 'rules'],
  service: ['api', 'board', 'cache', 'rules'],
  server: ['api', 'rules', 'service'],
  client: ['api', 'board', 'cache', 'rules', 'service'],
  console: ['api', 'rules'],
  cli: ['api', 'board', 'cache', 'client', 'rules', 'server', 'service'],
  'index.ts': ['client'],
};

/** The one folder that may load each. */
const DRIVERS = { mysql2: 'board', ioredis: 'cache' };

const restrict = (files, patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });
const driversOutside = (folder) =>
  Object.entries(DRIVERS)
    .filter(([, home]) => home !== folder)
    .map(([driver, home]) => ({ group: [driver], message: `Only src/${home} talks to it.` }));
const transports = { group: ['@grpc/*', 'node:http*'], message: 'Rules and use cases know no transport.' };
const io = { group: ['node:fs*', 'node:timers*', 'node:child_process'], message: 'The rules are pure.' };

export default defineConfig(
  { ignores: ['dist/', 'src/api/gen/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['src/**/*.{ts,tsx}'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { folders: folderRule } } },
    rules: {
      'local/folders': ['error', FOLDERS],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
    },
  },
  Object.keys(FOLDERS).map((folder) => restrict([`src/${folder}/**`], driversOutside(folder))),
  restrict(['src/service/**'], [...driversOutside('service'), transports]),
  restrict(['src/rules/**'], [...driversOutside(), transports, io]),
);
