import { isDeepStrictEqual } from 'node:util';
import { readTokenFile } from '../../support/token-list';
import { messageOf } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import type { AccessSettings, Level, TokenFile, Tokens } from './settings';
import { canBeReread, watchFiles } from './watch-files';

/** Follows the token files. Each stands alone: a mistake in one does not hold up a withdrawal in the other. */
export function renewTokens(settings: AccessSettings, log: Logger, use: (tokens: Tokens) => void): () => void {
  let current = settings.tokens;
  const followed = (file: TokenFile | undefined) => (file && canBeReread(file.path) ? file : undefined);
  const files = { read: followed(settings.tokenFiles?.read), admin: followed(settings.tokenFiles?.admin) };

  function keepOld(level: Level, cause: string): readonly string[] {
    log.error({ file: files[level]?.path, cause }, 'the new token file is bad; keeping the old tokens');
    return current[level];
  }

  function read(level: Level): readonly string[] {
    const file = files[level];
    if (!file) return current[level];
    try {
      return [...file.besides, ...readTokenFile(`--${level}-tokens-file`, file.path)];
    } catch (error) {
      return keepOld(level, messageOf(error));
    }
  }

  function accept(level: Level, tokens: readonly string[], others: readonly string[]): readonly string[] {
    if (isDeepStrictEqual(tokens, current[level])) return tokens;
    if (tokens.some((token) => others.includes(token) && !current[level].includes(token))) {
      return keepOld(level, 'a token is in both the read tokens and the admin tokens');
    }
    log.info({ file: files[level]?.path, tokens: tokens.length }, 'renewed the tokens');
    return tokens;
  }

  return watchFiles(
    [files.read?.path, files.admin?.path].filter((path) => path !== undefined),
    () => {
      const found = { read: read('read'), admin: read('admin') };
      current = { read: accept('read', found.read, found.admin), admin: accept('admin', found.admin, found.read) };
      use(current);
    },
  );
}
