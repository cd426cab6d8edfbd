import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { folderRule } from './scripts/folder-rule.mjs';

/** A request goes adapter → service → cache → board, and a change goes board → changes → ledger → cache. */
const FOLDERS = {
  support: { uses: [] },
  acl: { uses: [] },
  packed: { uses: ['acl'] },
  visitor: { uses: ['acl', 'support'], types: ['gen'] },
  audit: { uses: ['acl', 'support'] },
  api: { uses: ['acl', 'gen', 'support'] },
  names: { uses: ['acl', 'api', 'support'] },
  telemetry: { uses: ['support'] },

  board: { uses: ['acl', 'audit', 'names', 'packed', 'support', 'telemetry', 'visitor'] },
  config: { uses: ['board', 'support'] },
  verify: { uses: ['acl', 'support'], types: ['board'] },
  redis: { uses: ['support', 'telemetry'] },
  ledger: { uses: ['redis', 'support', 'telemetry'] },
  changes: { uses: ['board', 'ledger', 'redis', 'support', 'telemetry'] },
  cache: { uses: ['acl', 'board', 'ledger', 'redis', 'support', 'telemetry'] },
  service: {
    uses: ['acl', 'api', 'audit', 'names', 'packed', 'support', 'telemetry', 'visitor'],
    types: ['board', 'cache', 'changes', 'ledger'],
  },
  engine: { uses: ['board', 'cache', 'changes', 'ledger', 'redis', 'service', 'support', 'telemetry'] },

  access: { uses: ['api', 'config', 'support', 'telemetry'] },
  grpc: { uses: ['access', 'api', 'support', 'telemetry'], types: ['service'] },
  web: { uses: ['access', 'api', 'names', 'support', 'telemetry', 'visitor'], types: ['service'] },
  server: { uses: ['access', 'engine', 'grpc', 'service', 'support', 'telemetry', 'web'] },

  client: { uses: ['api', 'board', 'engine', 'redis', 'support', 'telemetry'], types: ['service'] },
  console: { uses: ['acl', 'api', 'names', 'support'] },
  cli: {
    uses: [
      'access',
      'acl',
      'api',
      'audit',
      'board',
      'client',
      'config',
      'engine',
      'names',
      'redis',
      'server',
      'support',
      'telemetry',
      'verify',
      'visitor',
      'web',
    ],
    types: ['grpc'],
  },
  'index.ts': { uses: ['client', 'support', 'visitor'] },
};

/** The one folder that may load each. */
const DRIVERS = { mysql2: 'board', ioredis: 'redis', fastify: 'web' };

const restrict = (files, patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });
const driversOutside = (folder) =>
  Object.entries(DRIVERS)
    .filter(([, home]) => home !== folder)
    .map(([driver, home]) => ({ group: [driver], message: `Only src/${home} talks to it.` }));
const transports = { group: ['@grpc/*', 'node:http*'], message: 'Rules and use cases know no transport.' };
const io = { group: ['node:fs*', 'node:timers*', 'node:child_process'], message: 'The rules are pure.' };

export default defineConfig(
  { ignores: ['dist/', 'src/gen/'] },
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
  restrict(['src/{acl,visitor,audit,names}/**'], [...driversOutside(), transports, io]),
);
