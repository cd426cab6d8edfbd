import { LIMITS, checkLength } from '../api/limits';
import type { Logger } from '../telemetry/logger';
import { decisionHandlers } from './decisions';
import { describe } from './describe';
import { explain } from './explain';
import { findUsers } from './find-users';
import { getList } from './get-list';
import type { Handlers, Sources } from './handlers';
import { groupRawData, userRawData } from './raw-data';
import { getRoleData } from './role-data';
import { planAddOptions } from './write/add-options';
import { planDeletePermissions } from './write/delete-permissions';
import { type WriteAccess, Writer } from './write/writer';
import { planSetPermissions } from './write/set-permissions';
import { planSetRole } from './write/set-role';

const LOGGED_IDS = 100;

export function createHandlers(sources: Sources, writeAccess: WriteAccess | undefined, log: Logger): Handlers {
  const writer = new Writer(writeAccess, sources.cache, log);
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

    async invalidate({ userIds }) {
      checkLength('user_ids', userIds, LIMITS.ids);
      const everyone = userIds.length === 0 || userIds.includes(0);
      const fields = everyone ? { everyone } : { userIds: userIds.slice(0, LOGGED_IDS), userCount: userIds.length };
      try {
        await sources.cache.invalidate(everyone ? 'everyone' : userIds, 'rpc');
      } catch (error) {
        log.warn(fields, 'invalidation failed');
        throw error;
      }
      log.info(fields, 'invalidated');
      return {};
    },
    setPermissions: writer.handler('SetPermissions', planSetPermissions),
    setRole: writer.handler('SetRole', planSetRole),
    deletePermissions: writer.handler('DeletePermissions', planDeletePermissions),
    addOptions: writer.handler('AddOptions', planAddOptions),
  };
}
