import { groupBy } from '../../support/collections/group-by';
import type { AuditResponse, Finding, Severity } from '../../api/messages';
import { count } from '../../support/count';
import { call } from '../api';
import { Icon } from '../parts/icon';
import { Link } from '../parts/link';
import { Loaded } from '../parts/loaded';
import { Page } from '../parts/page';
import { UserNames } from '../parts/user-names';
import { href } from '../state/address';
import { useBoard } from '../state/board';
import { useLoad } from '../state/use-load';

const FORUMS_LISTED = 8;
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

function FindingCard({ id, rule, severity, message, fix, users, groupIds, forumIds, options }: Finding) {
  const board = useBoard();
  const level = levelOf(severity);
  const option = options.find((name) => board.options.has(name));
  const group = groupIds.find((groupId) => board.groups.has(groupId));
  // A dangling row names what is gone, and that has no page.
  const forums = forumIds.filter((forumId) => forumId === 0 || board.forums.has(forumId));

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
        {users && users.count > 0 && (
          <>
            <dt>Who</dt>
            <dd>
              <UserNames users={users.sample} total={users.count} />
            </dd>
          </>
        )}
        {forums.length > 0 && (
          <>
            <dt>Where</dt>
            <dd>
              <ul class="chips">
                {forums.slice(0, FORUMS_LISTED).map((forum) => (
                  <li key={forum}>
                    <Link
                      class="chip"
                      href={option && group ? href('/', { option, forum, group }) : `/forums/${forum}`}
                    >
                      {board.forumName(forum)}
                    </Link>
                  </li>
                ))}
                {forums.length > FORUMS_LISTED && (
                  <li class="muted small">and {count(forums.length - FORUMS_LISTED, 'more forum')}</li>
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
