import type { Logger } from '../telemetry/logger';
import { decisionHandlers } from './decisions';
import { describe } from './describe';
import { explain } from './explain';
import { findUsers } from './find-users';
import { getList } from './get-list';
import type { Handlers, Sources } from './handlers';
import { groupRawData, userRawData } from './raw-data';
import { getRoleData } from './role-data';
import { adminHandlers } from './write/admin-handlers';
import type { WriteAccess } from './write/writer';

export function createHandlers(sources: Sources, writeAccess: WriteAccess | undefined, log: Logger): Handlers {
  return {
    ...decisionHandlers(sources.cache),
    getList: (request, call) => getList(sources, request, call),

    explain: (request) => explain(sources, request),
    describe: () => describe(sources),
    findUsers: (request) => findUsers(sources, request),
    getRawData: (request, call) => userRawData(sources, request, call, 'all'),
    getUserRawData: (request, call) => userRawData(sources, request, call, 'own'),
    getGroupRawData: (request, call) => groupRawData(sources, request, call),
    getRoleData: (request) => getRoleData(sources, request),

    ...adminHandlers(sources, writeAccess, log),
  };
}
