import { useState } from 'preact/hooks';
import { groupBy } from '../../support/collections/group-by';
import type { AuditResponse, Finding, FixStep, Severity, User } from '../../api/messages';
import { count } from '../../support/count';
import { call } from '../api';
import { Icon } from '../parts/icon';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { Notes } from '../parts/names/notes';
import { Page } from '../parts/page';
import { UserNames } from '../parts/names/user-names';
import { href } from '../state/address';
import { type Board, inWords, useBoard } from '../state/board';
import { useLoad } from '../state/use-load';
import { textFor, userName } from '../users';
import { type Change, changeHref } from '../what-if/change';

const FORUMS_LISTED = 8;
const OPTIONS_NAMED = 4;
const NOUNS = { error: 'error', warning: 'warning', info: 'note' };

function levelOf(severity: Severity): keyof typeof NOUNS {
  if (severity === 'SEVERITY_INFO') return 'info';
  return severity === 'SEVERITY_WARNING' ? 'warning' : 'error';
}

export function FindingsView() {
  const load = useLoad((signal) => call('audit', {}, signal), []);
  return (
    <Page title="Findings" lead="Likely mistakes, judged by what users can really do.">
      <Loaded load={load} waiting="Auditing every user…">
        {(audit) => <Findings {...audit} />}
      </Loaded>
    </Page>
  );
}

function Findings({ findings, omittedCount }: AuditResponse) {
  if (findings.length === 0) return <p class="empty">The audit found nothing.</p>;
  const byLevel = [...groupBy(findings, (finding) => levelOf(finding.severity))];
  return (
    <>
      <p role="status">
        <strong>{byLevel.map(([level, some]) => count(some.length, NOUNS[level])).join(', ')}</strong>
        {omittedCount > 0 && `, and ${count(omittedCount, 'more finding')} of the same rules`}
      </p>
      {findings.map((finding) => (
        <FindingCard key={finding.id} {...finding} />
      ))}
    </>
  );
}

function FindingCard(finding: Finding) {
  const { id, rule, severity, message, fix, fixSteps, otherFixSteps, users, forumIds, options } = finding;
  const [forumsListed, setForumsListed] = useState(FORUMS_LISTED);
  const board = useBoard();
  const level = levelOf(severity);
  const option = options.find((name) => board.options.has(name));
  // A dangling row names what is gone, and that has no page.
  const forums = forumIds.filter((forumId) => forumId === 0 || board.forums.has(forumId));
  const trials = fixSteps.map((step) => trialOf(step, board));
  if (rule === 'invisible-forum') {
    trials.push({ text: 'Give a group a role there', change: { action: 'role', forum: forums.map(String) } });
  }

  return (
    <article class="card finding">
      <div class="finding-head">
        <span class={`severity severity-${level}`}>
          <Icon name={level} />
          {NOUNS[level]}
        </span>
        <code>{rule}</code>
      </div>
      <h2>{message}</h2>
      <dl>
        <dt>Fix</dt>
        <dd>{fix}</dd>
        <Way label="Try" trials={trials} />
        <Way label="Or try" trials={otherFixSteps.map((step) => trialOf(step, board))} />
        {users && users.count > 0 && (
          <>
            <dt>Who</dt>
            <dd>
              <UserNames users={users.sample} total={users.count} loadAll={(signal) => allUsersOf(id, signal)} />
            </dd>
          </>
        )}
        {forums.length > 0 && (
          <>
            <dt>Where</dt>
            <dd>
              <ul class="chips">
                {forums.slice(0, forumsListed).map((forum) => (
                  <li key={forum}>
                    <Link class="chip" href={href(`/forums/${forum}`, { option })}>
                      {board.forumName(forum)}
                      <Notes notes={board.marksOf(forum)} />
                    </Link>
                  </li>
                ))}
                {forums.length > forumsListed && (
                  <li class="small">
                    <button class="more" onClick={() => setForumsListed(Infinity)}>
                      and {count(forums.length - forumsListed, 'more forum')}
                    </button>
                  </li>
                )}
              </ul>
            </dd>
          </>
        )}
        <dt>Id</dt>
        <dd class="muted small">{id}</dd>
      </dl>
    </article>
  );
}

async function allUsersOf(id: string, signal: AbortSignal): Promise<User[]> {
  const finding = (await call('audit', { inFull: id }, signal)).findings.find((one) => one.id === id);
  if (!finding?.users) throw new Error('this finding no longer holds; reload the page');
  return finding.users.sample;
}

interface Trial {
  readonly text: string;
  readonly change: Partial<Change>;
}

/** One way to end a finding. */
function Way({ label, trials }: { label: string; trials: readonly Trial[] }) {
  if (trials.length === 0) return null;
  return (
    <>
      <dt>{label}</dt>
      <dd class="actions">
        {trials.length > 1 && <span class="muted small">All {trials.length} of these are needed:</span>}
        {trials.map(({ text, change }, i) => (
          <Link key={i} href={changeHref(change)}>
            {text}
          </Link>
        ))}
      </dd>
    </>
  );
}

/** A step of a fix, in words and as the what-if form that tries it. */
function trialOf(step: FixStep, board: Board): Trial {
  const { groupId, user, roleId, forumIds, options } = step;
  const group = `“${board.groupName(groupId)}”`;
  if (user && step.setting === 'SETTING_UNSPECIFIED') {
    const change = { holder: 'member', id: textFor(user), group: String(groupId), move: 'out' };
    return { text: `Take ${userName(user)} out of ${group}`, change };
  }

  const setting = step.setting.replace('SETTING_', '').toLowerCase();
  const named = options.length > OPTIONS_NAMED ? count(options.length, 'option') : inWords(options);
  const set = `Set ${named} to ${setting.toUpperCase()}`;
  if (roleId !== 0) {
    const change = { holder: 'role', id: String(roleId), option: options, setting };
    return { text: `${set} in the role “${board.roleName(roleId)}”`, change };
  }
  const holder = user ? { holder: 'user', id: textFor(user) } : { id: String(groupId) };
  return {
    text: `${set} for ${user ? userName(user) : group} ${board.places(forumIds)}`,
    change: { ...holder, forum: forumIds.map(String), option: options, setting },
  };
}
