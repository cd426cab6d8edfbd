import { useState } from 'preact/hooks';
import type { RowChange, WriteReport } from '../../api/messages';
import { groupBy } from '../../support/collections/group-by';
import { count } from '../../support/count';
import { call } from '../api';
import { Loaded } from '../parts/loaded';
import { Places } from '../parts/names/places';
import { Board, useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { findUser, userName } from '../users';
import { type Change, planOf, requiredId } from './change';
import { isFlag } from '../words/options';
import { EffectCard, type LoadPage } from './effect-card';
import { type Holder, panelSteps } from './panel-steps';
import { PanelSteps } from './steps-card';

/** A change to settings or roles, which a command can make. */
export function WritePreview({ change }: { change: Change }) {
  const board = useBoard();
  const load = useLoad(
    async (signal) => {
      const holder = await holderOf(change, board, signal);
      // The command for a role repeats its other settings, and stale ones would undo someone's edit.
      const current = change.holder === 'role' ? new Board(await call('describe', {}, signal), board.overview) : board;
      const { request, command } = planOf(change, holder.id, current);
      const { report } = await call('previewChange', request, signal);
      if (!report) throw new Error('the server sent no report');
      const loadPage: LoadPage = async (page, own) =>
        (await call('previewChange', { ...request, page }, own)).report?.effect;
      return { report, command, loadPage, steps: panelSteps(change, holder, current) };
    },
    [change],
  );
  return (
    <Loaded load={load} waiting="Working out who is affected…">
      {({ report, command, loadPage, steps }) => (
        <>
          <LostRoles change={change} report={report} />
          <LostSettings change={change} report={report} />
          <EffectCard effect={report.effect} loadPage={loadPage} />
          <PanelSteps steps={steps} />
          <section class="card">
            <h2>Or by a command</h2>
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

async function holderOf({ holder, id }: Change, board: Board, signal: AbortSignal): Promise<Holder> {
  if (holder === 'user') {
    const user = await findUser(id, signal);
    return { id: user.userId, name: userName(user) };
  }
  const holderId = requiredId(holder, id);
  return { id: holderId, name: holder === 'role' ? board.roleName(holderId) : board.groupName(holderId) };
}

const forumsIn = (rows: readonly RowChange[]): number[] => [...new Set(rows.map((row) => row.forumId))];

/** A role takes the place of all the single settings of its type, and nothing brings them back. */
function LostSettings({ change, report }: { change: Change; report: WriteReport }) {
  const lost = report.changes.filter(
    ({ action, roleId, option }) => action === 'ROW_ACTION_DELETE' && roleId === 0 && !isFlag(option),
  );
  if (change.holder === 'role' || change.action === 'set' || lost.length === 0) return null;
  return (
    <p class="notice">
      <strong>
        This wipes {count(lost.length, 'hand-made setting')} <Places scopes={forumsIn(lost)} />:
      </strong>{' '}
      {[...new Set(lost.map(({ option, setting }) => `${option} (${setting.replace('SETTING_', '')})`))].join(', ')}.
    </p>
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

  return (
    <p class="notice">
      <strong>
        This {change.action === 'remove' ? 'takes away' : 'replaces'}
        {[...groupBy(lost, (row) => row.roleId)].map(([roleId, rows], i) => (
          <span key={roleId}>
            {i > 0 && ';'} the role “{board.roleName(roleId)}” <Places scopes={forumsIn(rows)} />
          </span>
        ))}
        .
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
