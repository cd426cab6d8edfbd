import { useState } from 'preact/hooks';
import type { User } from '../../../api/messages';
import { count } from '../../../support/count';
import { useMarks } from '../../state/member-marks';
import { useLoad } from '../../state/use-load';
import { userName } from '../../users';
import { Link } from '../link';
import { Loaded } from '../loaded';
import { Notes } from './notes';

interface Props {
  users: readonly User[];
  /** Where `users` are only the first few. Then one of the last two says how to get the others. */
  total?: number;
  hrefOf?: (userId: number) => string;
  hrefOfAll?: string;
  loadAll?: (signal: AbortSignal) => Promise<readonly User[]>;
}

export function UserNames({ users, total = users.length, hrefOf = (id) => `/users/${id}`, hrefOfAll, loadAll }: Props) {
  const [isOpen, setOpen] = useState(false);
  const markOf = useMarks(users.map((user) => user.userId));
  if (isOpen && loadAll) return <AllNames {...{ total, hrefOf, loadAll }} />;

  const more = `and ${(total - users.length).toLocaleString('en-US')} more`;
  return (
    <ul class="chips">
      {users.map((user) => (
        <li key={user.userId}>
          <Link class="chip" href={hrefOf(user.userId)}>
            {userName(user)}
            <Notes notes={[markOf(user.userId)]} />
          </Link>
        </li>
      ))}
      {total > users.length && (
        <li class="small">
          {hrefOfAll ? (
            <Link href={hrefOfAll}>{more}</Link>
          ) : (
            <button class="more" onClick={() => setOpen(true)}>
              {more}
            </button>
          )}
        </li>
      )}
    </ul>
  );
}

function AllNames({ total, hrefOf, loadAll }: Required<Pick<Props, 'total' | 'hrefOf' | 'loadAll'>>) {
  return (
    <Loaded load={useLoad(loadAll, [])}>
      {(users) => (
        <div class="all-names">
          {users.length < total && <p class="muted small">These are the first {count(users.length, 'user')}, by id.</p>}
          <UserNames {...{ users, hrefOf }} />
        </div>
      )}
    </Loaded>
  );
}
