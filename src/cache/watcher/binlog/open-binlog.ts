import { checkBinlog } from '../../../board/mysql/binlog/check-binlog';
import { LogStream } from '../../../board/mysql/binlog/log-stream';
import type { MysqlPool } from '../../../board/mysql/connection/pool';
import { PdpError, rootCauseOf, unavailable } from '../../../support/errors';
import { FOLLOWED_TABLES } from '../../../board/mysql/binlog/effects';
import type { ChangeSource } from '../change-sink';
import { LogReader, type LogReaderParts } from './log-reader';

/** Fails, with the statement that mends it, unless the server sends this account a log that is of use. */
export async function openBinlog(
  pool: MysqlPool,
  options: Pick<LogReaderParts, 'clock' | 'maxLagMs' | 'log'>,
): Promise<ChangeSource> {
  const parts = { ...options, pool, runner: pool.runner('probe') };
  await tryReading(parts).catch((error: unknown) => {
    const isExplained = error instanceof PdpError && error.cause === undefined;
    throw isExplained ? error : unavailable(`--binlog cannot read the log: ${rootCauseOf(error)}`);
  });
  return {
    async run(sink, signal) {
      // Each time, since a server that has restarted may have other settings.
      const binlog = await checkBinlog(pool, parts.runner, FOLLOWED_TABLES);
      await new LogReader(parts, binlog, await binlog.status.end(), sink).run(signal);
    },
  };
}

async function tryReading({ pool, runner }: LogReaderParts): Promise<void> {
  const binlog = await checkBinlog(pool, runner, FOLLOWED_TABLES);
  const stream = new LogStream(binlog, await binlog.status.end(), () => undefined);
  try {
    await stream.attach(pool, runner);
  } catch (error) {
    throw stream.signal.aborted ? stream.signal.reason : error;
  } finally {
    stream.close();
  }
}
