import type { AuditSource } from '../board/sources/audit-source';
import type { Board } from '../board/board';
import type { SessionTables } from '../board/mysql/sessions/session-tables';
import type { DigestSource } from '../board/sources/digests';
import type { Origin } from '../board/sources/origin';
import type { Cache } from '../cache/open-cache';
import type { Logger } from '../support/telemetry/logger';
import { audit } from './audit/audit';
import { checkAssertions } from './audit/check-assertions';
import { getHolders } from './audit/get-holders';
import { getSnapshot } from './audit/get-snapshot';
import { explainGroup, getMatrix } from './audit/matrix';
import { previewMembership } from './audit/preview-membership';
import { decisionHandlers } from './decisions/decisions';
import { describe } from './inspect/describe';
import { explain } from './inspect/explain';
import { findUsers } from './inspect/find-users';
import { getOverview } from './inspect/overview';
import { getForumAccess } from './visitors/forum-access';
import { getList } from './decisions/get-list';
import type { Handlers } from './handlers';
import { groupRawData, userRawData } from './inspect/raw-data';
import { getRoleData } from './inspect/role-data';
import { getMembers } from './members/get-members';
import { listReaders } from './members/list-readers';
import { MemberChanges } from './members/member-changes';
import { sessionHandlers } from './sessions/session-handlers';
import { Sessions } from './sessions/sessions';
import { ContentReader } from './visitors/content-reader';
import { Judge } from './visitors/judge';
import { listingHandlers } from './visitors/listing-handlers';
import { VisitorResolver } from './visitors/visitor-resolver';
import { visitorHandlers } from './visitors/visitor-handlers';
import { VisitorRows } from './visitors/visitor-rows';
import { watch } from './watch';
import { adminHandlers } from './write/admin-handlers';
import type { WriteAccess } from './write/writer';

interface Parts {
  readonly board: Board;
  readonly origin: Origin;
  readonly cache: Cache;
  /** Whether a "remember me" key signs a visitor in. */
  readonly rememberMe: boolean;
  readonly accountDigests: DigestSource | undefined;
  readonly auditSource: AuditSource;
  readonly sessionTables: SessionTables | undefined;
  readonly ignoresSecondFactor: boolean | undefined;
  readonly writeAccess: WriteAccess | undefined;
  readonly log: Logger;
  readonly auditLog: Logger;
}

export function createHandlers(parts: Parts): Handlers {
  const { board, cache, auditSource, sessionTables: tables, ignoresSecondFactor, writeAccess, log, auditLog } = parts;
  const sources = { board, cache: cache.bitmaps };
  const visitorRows = new VisitorRows(cache);
  const resolver = new VisitorResolver(visitorRows, cache.bitmaps, parts.rememberMe);
  const sessions =
    tables && new Sessions({ tables, cache: cache.bitmaps, rows: visitorRows, ignoresSecondFactor, log });
  const judge = new Judge(resolver, new ContentReader(cache), cache.bitmaps);
  const memberChanges = new MemberChanges(cache, visitorRows, cache.watcher && parts.accountDigests);
  return {
    ...decisionHandlers(sources.cache),
    getList: (request, call) => getList(sources, request, call),
    watch: (request, call) => watch({ cache, memberChanges }, request, call),

    explain: (request) => explain(sources, request),
    describe: () => describe(sources),
    getOverview: () => getOverview(parts.origin, cache, visitorRows),
    findUsers: (request) => findUsers(sources, request),
    getRawData: (request, call) => userRawData(sources, request, call, 'all'),
    getUserRawData: (request, call) => userRawData(sources, request, call, 'own'),
    getGroupRawData: (request, call) => groupRawData(sources, request, call),
    getRoleData: (request) => getRoleData(sources, request),

    audit: (request, call) => audit(sources, auditSource, request, call),
    checkAssertions: (request, call) => checkAssertions(sources, request, call),
    getMatrix: (request) => getMatrix(sources, request),
    explainGroup: (request) => explainGroup(sources, request),
    getHolders: (request, call) => getHolders(sources, request, call),
    previewMembership: (request, call) => previewMembership(sources, request, call),
    getSnapshot: (_request, call) => getSnapshot(sources, call),

    getMembers: (request) => getMembers(visitorRows, request),
    listReaders: (request, call) => listReaders({ ...sources, rows: visitorRows }, request, call),

    getForumAccess: (request) => getForumAccess(judge, visitorRows, request),
    ...visitorHandlers(resolver, judge, sessions?.renewer),
    ...listingHandlers(resolver, visitorRows),
    ...sessionHandlers(sessions, auditLog, cache.stats),
    ...adminHandlers(sources, writeAccess, auditLog),
  };
}
