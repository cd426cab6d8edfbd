import type { Member, MemberState, VisitorGroup } from '../../api/gen/phpbb/acl/v1/visitor';
import { type Account, GUEST_ID } from './rows';
import type { Site } from './site';

export function stateOf({ bans }: Site, { id, type }: Pick<Account, 'id' | 'type'>, now: number): MemberState {
  if (id === GUEST_ID) return 'MEMBER_STATE_GUEST';
  if (type === 'bot') return 'MEMBER_STATE_BOT';
  if (type === 'inactive') return 'MEMBER_STATE_INACTIVE';
  return type !== 'founder' && bans.against(id, [], now) ? 'MEMBER_STATE_BANNED' : 'MEMBER_STATE_ACTIVE';
}

export function groupsOf({ groupNames }: Site, { groupIds }: Account): VisitorGroup[] {
  return groupIds.flatMap((groupId) => {
    const name = groupNames.get(groupId);
    return name === undefined ? [] : { groupId, name };
  });
}

export function toMember(site: Site, account: Account, now: number): Member {
  const { id: userId, name: username, email = '' } = account;
  const state = stateOf(site, account, now);
  const bannedUntil = state === 'MEMBER_STATE_BANNED' ? site.bans.endOf(userId) : 0;
  return { userId, username, state, bannedUntil, groups: groupsOf(site, account), email };
}
