import type { Membership } from '../../api/messages';
import { call } from '../api';
import { Loaded } from '../parts/loaded';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { findUser, userName } from '../users';
import { type Change, requiredId } from './change';
import { EffectCard } from './effect-card';
import { PanelSteps } from './steps-card';

export function MembershipPreview({ change }: { change: Change }) {
  const board = useBoard();
  const remove = change.move === 'out';
  const load = useLoad(
    async (signal) => {
      const [user, groupId] = [await findUser(change.id, signal), requiredId('group', change.group)];
      const [{ effect }, { standings }] = await Promise.all([
        call('previewMembership', { userId: user.userId, groupId, remove }, signal),
        call('findUsers', { userIds: [user.userId], withStandings: true }, signal),
      ]);
      const rows = standings.flatMap(({ memberships }) => memberships).filter((row) => row.groupId === groupId);
      return { effect, advice: adviceFor(userName(user), `“${board.groupName(groupId)}”`, rows, remove) };
    },
    [change],
  );
  return (
    <Loaded load={load} waiting="Working out what changes…">
      {({ effect, advice }) => (
        <>
          <EffectCard effect={effect} />
          <PanelSteps steps={[advice]} />
        </>
      )}
    </Loaded>
  );
}

function adviceFor(user: string, group: string, rows: readonly Membership[], remove: boolean): string {
  const where = `In phpBB's administration panel, under “Users and Groups” and “Manage groups”, open the members of ${group}`;
  if (rows.length === 0) return remove ? `${user} is not in ${group}.` : `${where} and add ${user}.`;
  if (remove) return `${where} and remove ${user}.`;
  return rows.every((row) => row.pending) ? `${where} and approve ${user}.` : `${user} is in ${group} already.`;
}
