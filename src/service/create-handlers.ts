import type { AuditSource } from '../board/audit-source';
import type { SessionTables } from '../board/mysql/sessions/session-tables';
import { GUEST_ID } from '../rules/visitors/rows';
import type { Logger } from '../support/telemetry/logger';
import { auditHandlers } from './audit/handlers';
import { decisionHandlers } from './decisions/decisions';
import { describe } from './inspect/describe';
import { explain } from './inspect/explain';
import { findUsers } from './inspect/find-users';
import { getList } from './decisions/get-list';
import type { Handlers, Sources } from './handlers';
import { groupRawData, userRawData } from './inspect/raw-data';
import { getRoleData } from './inspect/role-data';
import { sessionHandlers } from './sessions/session-handlers';
import { Sessions } from './sessions/sessions';
import { type VisitorParts, visitorHandlers } from './visitors/visitor-handlers';
import { VisitorRows } from './visitors/visitor-rows';
import { type ChangeFeed, watch } from './watch';
import { adminHandlers } from './write/admin-handlers';
import type { WriteAccess } from './write/writer';

interface Parts {
  readonly sources: Sources;
  readonly feed: ChangeFeed;
  readonly visitors: VisitorParts;
  readonly auditSource: AuditSource;
  readonly sessionTables: SessionTables | undefined;
  readonly writeAccess: WriteAccess | undefined;
  readonly log: Logger;
  readonly auditLog: Logger;
}

export function createHandlers(parts: Parts): Handlers {
  const { sources, feed, visitors, auditSource, sessionTables: tables, writeAccess, log, auditLog } = parts;
  const { cache } = sources;
  const rows = new VisitorRows(visitors.source, visitors);
  // Clearing any user makes every replica read its visitors' rows again.
  const forget = () => cache.invalidate([GUEST_ID], 'write');
  const sessions = tables && new Sessions({ tables, cache, rows, forget, log });
  return {
    ...decisionHandlers(sources.cache),
    getList: (request, call) => getList(sources, request, call),
    watch: (request, call) => watch(feed, request, call),

    explain: (request) => explain(sources, request),
    describe: () => describe(sources),
    findUsers: (request) => findUsers(sources, request),
    getRawData: (request, call) => userRawData(sources, request, call, 'all'),
    getUserRawData: (request, call) => userRawData(sources, request, call, 'own'),
    getGroupRawData: (request, call) => groupRawData(sources, request, call),
    getRoleData: (request) => getRoleData(sources, request),

    ...visitorHandlers(visitors, rows, sessions?.renewer),
    ...sessionHandlers(sessions, auditLog),
    ...auditHandlers(sources, auditSource),
    ...adminHandlers(sources, writeAccess, auditLog),
  };
}
