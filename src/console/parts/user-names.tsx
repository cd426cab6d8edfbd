import type { User } from '../../api/messages';
import { userName } from '../users';
import { Link } from './link';

interface Props {
  users: readonly User[];
  /** Where `users` are only the first few. */
  total?: number;
  hrefOf?: (userId: number) => string;
  /** Where all of them are listed. */
  hrefOfAll?: string;
}

export function UserNames({ users, total = users.length, hrefOf = (id) => `/users/${id}`, hrefOfAll }: Props) {
  const more = `and ${(total - users.length).toLocaleString('en-US')} more`;
  return (
    <ul class="chips">
      {users.map((user) => (
        <li key={user.userId}>
          <Link class="chip" href={hrefOf(user.userId)}>
            {userName(user)}
          </Link>
        </li>
      ))}
      {total > users.length && <li class="muted small">{hrefOfAll ? <Link href={hrefOfAll}>{more}</Link> : more}</li>}
    </ul>
  );
}
