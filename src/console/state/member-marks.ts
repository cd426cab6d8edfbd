import { LIMITS } from '../../api/limits';
import type { Member, MemberState } from '../../api/messages';
import { GUEST_ID } from '../../rules/visitors/rows';
import { chunksOf } from '../../support/collections/chunks';
import { call } from '../api';
import { useBoard } from './board';
import { useLoad } from './use-load';

const MARKS: Partial<Record<MemberState, string>> = {
  MEMBER_STATE_BANNED: 'banned',
  MEMBER_STATE_INACTIVE: 'inactive',
  MEMBER_STATE_BOT: 'bot',
};

/** The lists that are drawn together share their calls. */
let gathering: { ids: Set<number>; members: Promise<Map<number, Member>> } | undefined;

function membersWith(userIds: readonly number[]): Promise<Map<number, Member>> {
  if (!gathering) {
    const ids = new Set<number>();
    gathering = { ids, members: Promise.resolve(ids).then(readMembers) };
  }
  for (const id of userIds) gathering.ids.add(id);
  return gathering.members;
}

async function readMembers(ids: Set<number>): Promise<Map<number, Member>> {
  gathering = undefined;
  const { signal } = new AbortController();
  const calls = [...chunksOf([...ids], LIMITS.usersToFind)].map((userIds) => call('getMembers', { userIds }, signal));
  return new Map((await Promise.all(calls)).flatMap(({ members }) => members).map((one) => [one.userId, one]));
}

/** For each of these users, what an owner should know beside the name, if anything. */
export function useMarks(userIds: readonly number[]): (userId: number) => string | undefined {
  const ids = useBoard().overview.knowsMembers ? userIds : [];
  const load = useLoad(() => membersWith(ids), [ids]);
  return (userId) => {
    if (userId === GUEST_ID) return 'the public';
    if (load.status === 'failed') return 'state unknown';
    const state = load.status === 'done' ? load.value.get(userId)?.state : undefined;
    return state && MARKS[state];
  };
}
