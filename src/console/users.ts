import { isId } from '../api/limits';
import type { User } from '../api/messages';
import { call } from './api';
import { idIn } from './state/address';

const { compare } = new Intl.Collator();

export const userName = ({ userId, name }: User): string => name || `User ${userId}`;

export const sortedByName = (users: readonly User[]): User[] => users.toSorted((a, b) => compare(a.name, b.name));

/** Digits may be an id or a name, so both are looked for. */
export async function findUsers(text: string, signal: AbortSignal): Promise<User[]> {
  const id = idIn(text);
  return (await call('findUsers', { names: [text], userIds: isId(id) ? [id] : [] }, signal)).users;
}

/** The one user whom a text means. An id comes before a name. */
export async function findUser(text: string, signal: AbortSignal): Promise<User> {
  const users = await findUsers(text, signal);
  const [user, ...others] = users;
  const byId = users.find(({ userId }) => String(userId) === text);
  if (byId) return byId;
  if (!user) throw new Error(`nobody is called “${text}”`);
  if (others.length === 0) return user;
  throw new Error(
    `several users match; give an id: ${users.map((one) => `${one.userId} for ${userName(one)}`).join(', ')}`,
  );
}

/** A text by which `findUser` finds this user. */
export const textFor = ({ userId, name }: User): string => (/^\d*$/.test(name) ? String(userId) : name);
