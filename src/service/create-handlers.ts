import type { AuditSource } from '../board/audit-source';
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
import { type VisitorParts, visitorHandlers } from './visitors/visitor-handlers';
import { type ChangeFeed, watch } from './watch';
import { adminHandlers } from './write/admin-handlers';
import type { WriteAccess } from './write/writer';

interface Parts {
  readonly sources: Sources;
  readonly feed: ChangeFeed;
  readonly visitors: VisitorParts;
  readonly auditSource: AuditSource;
  readonly writeAccess: WriteAccess | undefined;
  readonly log: Logger;
}

export function createHandlers({ sources, feed, visitors, auditSource, writeAccess, log }: Parts): Handlers {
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

    ...visitorHandlers(visitors),
    ...auditHandlers(sources, auditSource),
    ...adminHandlers(sources, writeAccess, log),
  };
}
