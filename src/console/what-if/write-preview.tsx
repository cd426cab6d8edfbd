import { useState } from 'preact/hooks';
import type { WriteReport } from '../../api/messages';
import { groupBy } from '../../support/collections/group-by';
import { count } from '../../support/count';
import { call } from '../api';
import { Loaded } from '../parts/loaded';
import { Board, useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { findUser } from '../users';
import { type Change, planOf, requiredId } from './change';
import { EffectCard } from './effect-card';

/** A change to settings or roles, which a command can make. */
export function WritePreview({ change }: { change: Change }) {
  const board = useBoard();
  const load = useLoad(
    async (signal) => {
      const holderId =
        change.holder === 'user' ? (await findUser(change.id, signal)).userId : requiredId(change.holder, change.id);
      // The command for a role repeats its other settings, and stale ones would undo someone's edit.
      const current = change.holder === 'role' ? new Board(await call('describe', {}, signal)) : board;
      const { request, command } = planOf(change, holderId, current);
      const { report } = await call('previewChange', request, signal);
      if (!report) throw new Error('the server sent no report');
      return { report, command };
    },
    [change],
  );
  return (
    <Loaded load={load} waiting="Working out who is affected…">
      {({ report, command }) => (
        <>
          <LostRoles change={change} report={report} />
          <EffectCard effect={report.effect} />
          <section class="card">
            <h2>The command that would make it</h2>
            <Command key={command} text={command} />
            <p class="muted small">
              It would change {count(report.changeCount, 'row')}. Run it against a server that has{' '}
              <code>--allow-writes</code>, with an admin token if it has tokens.
            </p>
            {report.warnings.map((warning) => (
              <p key={warning} class="small">
                {warning}
              </p>
            ))}
          </section>
        </>
      )}
    </Loaded>
  );
}

/** The effect does not show this: where a role gives way to the same settings, no answer changes until the role does. */
function LostRoles({ change, report }: { change: Change; report: WriteReport }) {
  const board = useBoard();
  const newRoleId = change.action === 'role' ? Number(change.role) : 0;
  const lost = report.changes.filter(
    ({ action, table, roleId }) =>
      action === 'ROW_ACTION_DELETE' && table !== 'acl_roles_data' && roleId !== 0 && roleId !== newRoleId,
  );
  if (lost.length === 0) return null;

  const roles = [...groupBy(lost, (row) => row.roleId)].map(([roleId, rows]) => {
    const forumIds = [...new Set(rows.map((row) => row.forumId))];
    return `the role “${board.roleName(roleId)}” ${board.places(forumIds)}`;
  });
  return (
    <p class="notice">
      <strong>
        This {change.action === 'remove' ? 'takes away' : 'replaces'} {roles.join('; ')}.
      </strong>{' '}
      {change.action === 'role' && `“${board.roleName(newRoleId)}” takes its place.`}
      {change.action === 'set' && 'Its other settings stay, as single ones that no longer follow edits to the role.'}
    </p>
  );
}

function Command({ text }: { text: string }) {
  const [label, setLabel] = useState('Copy');
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setLabel('Copied');
    } catch {
      // Browsers keep the clipboard from pages that come over plain HTTP from another machine.
      setLabel('Select it to copy');
    }
  }
  return (
    <div class="command">
      <code>{text}</code>
      <button onClick={() => void copy()}>{label}</button>
    </div>
  );
}
