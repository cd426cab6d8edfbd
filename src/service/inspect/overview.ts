import type { GetOverviewResponse } from '../../api/messages';
import type { Origin } from '../../board/sources/origin';
import { readWhole } from '../../board/sources/visitor-source';
import type { Cache } from '../../cache/open-cache';
import { STATUS } from '../../rules/visitors/content';
import { MissingData } from '../../support/errors';
import type { VisitorRows } from '../visitors/visitor-rows';

function ifMissing(error: unknown): undefined {
  if (!(error instanceof MissingData)) throw error;
}

export async function getOverview(
  origin: Origin,
  { snapshots }: Cache,
  rows: VisitorRows,
): Promise<GetOverviewResponse> {
  const site = await rows.site().catch(ifMissing);
  const readLocks = () =>
    snapshots.readLive(({ visitors }) => readWhole(visitors, 'forum', ['forum_id', 'forum_status']));
  const locks = site && (await readLocks().catch(ifMissing));
  const withPassword = [...(site?.value.forums.values() ?? [])].filter((forum) => forum.hasPassword);
  const locked = locks?.value.filter((forum) => forum.forum_status === STATUS.locked) ?? [];
  return {
    ...(await origin()),
    knowsMembers: site !== undefined,
    knowsLocks: locks !== undefined,
    passwordForumIds: withPassword.map((forum) => forum.id),
    lockedForumIds: locked.map((forum) => forum.forum_id as number),
  };
}
