import type { User } from '../../api/messages';
import { Link } from './link';

export const userName = ({ userId, name }: User): string => name || `User ${userId}`;

/** The first few of `total` users, each a link. */
export function UserNames({
  users,
  total,
  hrefOf = (id) => `/users/${id}`,
}: {
  users: readonly User[];
  total: number;
  hrefOf?: (userId: number) => string;
}) {
  return (
    <ul class="chips">
      {users.map((user) => (
        <li key={user.userId}>
          <Link class="chip" href={hrefOf(user.userId)}>
            {userName(user)}
          </Link>
        </li>
      ))}
      {total > users.length && <li class="muted small">and {(total - users.length).toLocaleString('en-US')} more</li>}
    </ul>
  );
}
