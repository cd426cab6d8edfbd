import { isDeepStrictEqual } from 'node:util';
import { LEVELS, type Level } from '../../api/methods';
import { readTokenFile } from '../../support/token-list';
import { messageOf } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import { type AccessSettings, type TokenFile, type Tokens, byLevel, otherLevelOf } from './settings';
import { canBeReread, watchFiles } from './watch-files';

/** Follows the token files. Each stands alone: a mistake in one does not hold up a withdrawal in another. */
export function renewTokens(settings: AccessSettings, log: Logger, use: (tokens: Tokens) => void): () => void {
  let current = settings.tokens;
  const followed = (file: TokenFile | undefined) => (file && canBeReread(file.path) ? file : undefined);
  const files = byLevel((level) => followed(settings.tokenFiles?.[level]));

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

  function accept(level: Level, found: Tokens): readonly string[] {
    const tokens = found[level];
    if (isDeepStrictEqual(tokens, current[level])) return tokens;
    for (const token of tokens.filter((one) => !current[level].includes(one))) {
      const other = otherLevelOf(token, level, found);
      if (other) return keepOld(level, `a token is in both the ${level} tokens and the ${other} tokens`);
    }
    log.info({ file: files[level]?.path, tokens: tokens.length }, 'renewed the tokens');
    return tokens;
  }

  return watchFiles(
    LEVELS.flatMap((level) => files[level]?.path ?? []),
    () => {
      const found = byLevel(read);
      current = byLevel((level) => accept(level, found));
      use(current);
    },
  );
}
