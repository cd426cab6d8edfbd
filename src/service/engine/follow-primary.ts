import type { MysqlPool } from '../../board/mysql/connection/pool';
import { EVERYONE } from '../../cache/ledger/clearing';
import type { Lease } from '../../cache/ledger/lease';
import type { Logger } from '../../support/telemetry/logger';

const READ_ONLY =
  'MySQL is read-only. If it is a replica, a revoked permission lasts for as long as it lags, even after Invalidate: ' +
  'give the address of the primary';

/** Tells the operator when we are not reading from the primary, and drops what was read from a demoted one. */
export function followPrimary({ primary }: MysqlPool, lease: Lease, log: Logger): void {
  const warn = (): void => log.warn({}, 'MySQL has turned read-only: connecting anew until a primary answers');
  if (primary.state === 'none') log.warn({}, READ_ONLY);
  primary.once('demoted', warn);
  primary.on('found', () => {
    log.info({}, 'MySQL takes writes again: clearing everyone');
    lease.queue({ clearing: EVERYONE });
    primary.once('demoted', warn);
  });
}
