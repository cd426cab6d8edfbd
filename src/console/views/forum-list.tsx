import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import { count } from '../../support/count';
import { TextField, filterBy } from '../parts/fields';
import { Link } from '../parts/link';
import { Notes } from '../parts/names/notes';
import { Page } from '../parts/page';
import { amend, useAddress } from '../state/address';
import { GLOBAL_NAME, useBoard } from '../state/board';

const MAX_LISTED = 500;

export function ForumListView() {
  const board = useBoard();
  const filter = useAddress().searchParams.get('forums') ?? '';
  const passes = filterBy(filter);
  const found = board.withParents(passes);
  const all = [{ forumId: GLOBAL_SCOPE, name: GLOBAL_NAME, depth: 0 }, ...board.forums.values()];
  const forums = all.filter((forum) => found.has(forum.forumId) || passes(forum.forumId, forum.name));

  return (
    <Page title="Forums" lead="Choose a forum to see who can read, post and moderate there.">
      <div class="toolbar">
        <TextField label="Forums" placeholder="Filter" value={filter} onChange={(text) => amend({ forums: text })} />
      </div>
      {forums.length === 0 ? (
        <p class="empty">No forum to show.</p>
      ) : (
        <ul class="card rows">
          {forums.slice(0, MAX_LISTED).map(({ forumId, depth }) => (
            <li key={forumId} style={{ '--depth': depth }}>
              <Link class="row" href={`/forums/${forumId}`}>
                <span class={depth === 0 ? 'top-level' : undefined}>
                  {board.ownName(forumId)}
                  <Notes notes={board.marksOf(forumId)} />
                </span>
                <small>{forumId}</small>
              </Link>
            </li>
          ))}
        </ul>
      )}
      {forums.length > MAX_LISTED && (
        <p class="muted">Filter to reach the other {count(forums.length - MAX_LISTED, 'forum')}.</p>
      )}
    </Page>
  );
}
