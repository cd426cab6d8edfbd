import { LIMITS } from '../../api/limits';
import type { GetMembersRequest, GetMembersResponse } from '../../api/messages';
import { atOneMoment } from '../../cache/span';
import { toMember } from '../../rules/visitors/members';
import { ascendingIds } from '../../support/collections/ids';
import { checkUserIds } from '../visitors/requests';
import { nowInSeconds } from '../visitors/visitor-resolver';
import type { VisitorRows } from '../visitors/visitor-rows';

export async function getMembers(rows: VisitorRows, { userIds }: GetMembersRequest): Promise<GetMembersResponse> {
  checkUserIds(userIds, LIMITS.usersToFind);
  const ids = ascendingIds(userIds);
  const { accounts, site } = await atOneMoment(async (use) => ({
    accounts: await use('accounts', rows.accountsOf(ids)),
    site: await use('site', rows.site),
  }));
  const now = nowInSeconds();
  return { members: ids.flatMap((id) => accounts.get(id) ?? []).map((account) => toMember(site, account, now)) };
}
