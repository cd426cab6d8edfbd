import { LIMITS, checkLength } from '../../api/limits';
import type { HolderKind, InvalidateRequest, PreviewChangeRequest, WriteReport } from '../../api/messages';
import { invalid, rootCauseOf } from '../../support/errors';
import type { Logger } from '../../support/telemetry/logger';
import type { Call, Sources } from '../handlers';
import { fromHolderKind } from '../inspect/settings';
import { planAddOptions } from './plans/add-options';
import { planDeletePermissions } from './plans/delete-permissions';
import { planSetPermissions } from './plans/set-permissions';
import { planSetRole } from './plans/set-role';
import { type WriteAccess, Writer } from './writer';

const LOGGED_IDS = 100;

const holdersOf = (request: { holderKind: HolderKind }) => fromHolderKind(request.holderKind);

/** The RPCs that change something, each with its line in the log, and the one that only tries a change. */
export function adminHandlers(sources: Sources, access: WriteAccess | undefined, log: Logger) {
  const writer = new Writer(access, sources, log);
  return {
    async invalidate({ userIds }: InvalidateRequest, { caller }: Call) {
      checkLength('user_ids', userIds, LIMITS.ids);
      const everyone = userIds.length === 0 || userIds.includes(0);
      const whom = everyone ? { everyone } : { userIds: userIds.slice(0, LOGGED_IDS), userCount: userIds.length };
      try {
        await sources.cache.invalidate(everyone ? 'everyone' : userIds, 'rpc');
      } catch (error) {
        log.warn({ caller, ...whom, cause: rootCauseOf(error) }, 'invalidation failed');
        throw error;
      }
      log.info({ caller, ...whom }, 'invalidated');
      return {};
    },
    setPermissions: writer.handler('SetPermissions', planSetPermissions, holdersOf),
    setRole: writer.handler('SetRole', planSetRole, () => 'role'),
    deletePermissions: writer.handler('DeletePermissions', planDeletePermissions, holdersOf),
    addOptions: writer.handler('AddOptions', planAddOptions, () => 'option'),
    previewChange: async (request: PreviewChangeRequest, call: Call) => ({
      report: await previewChange(writer, request, call),
    }),
  };
}

function previewChange(writer: Writer, request: PreviewChangeRequest, call: Call): Promise<WriteReport> {
  const { setPermissions, setRole, deletePermissions, addOptions, page } = request;
  if ([setPermissions, setRole, deletePermissions, addOptions].filter(Boolean).length === 1) {
    if (setPermissions) return writer.preview(setPermissions, planSetPermissions, call, page);
    if (setRole) return writer.preview(setRole, planSetRole, call, page);
    if (deletePermissions) return writer.preview(deletePermissions, planDeletePermissions, call, page);
    if (addOptions) return writer.preview(addOptions, planAddOptions, call, page);
  }
  throw invalid('give exactly one of set_permissions, set_role, delete_permissions and add_options');
}
