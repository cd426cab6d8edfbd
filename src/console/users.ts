import { isId } from '../api/limits';
import type { User } from '../api/messages';
import { call } from './api';
import { idIn } from './state/address';

const { compare } = new Intl.Collator();

export const userName = ({ userId, name }: User): string => name || `User ${userId}`;

export const sortedByName = (users: readonly User[]): User[] => users.toSorted((a, b) => compare(a.name, b.name));

/** Digits may be an id or a name, so both are looked for. After "#" they are an id. */
export async function findUsers(text: string, signal: AbortSignal): Promise<User[]> {
  const marked = text.startsWith('#') ? idIn(text.slice(1)) : undefined;
  const id = marked ?? idIn(text);
  return (await call('findUsers', { names: marked === undefined ? [text] : [], userIds: isId(id) ? [id] : [] }, signal))
    .users;
}

/** The one user whom a text means. Where it could mean several, people are asked. */
export async function findUser(text: string, signal: AbortSignal): Promise<User> {
  const users = await findUsers(text, signal);
  const [user, ...others] = users;
  if (!user) throw new Error(`nobody is called “${text}”`);
  if (others.length === 0) return user;
  const choices = users.map((one) => `#${one.userId} for ${userName(one)}`);
  throw new Error(`“${text}” could mean several users. Which one? Type ${choices.join(', or ')}`);
}

/** A text by which `findUser` finds this user. */
export const textFor = ({ userId, name }: User): string => (/^#?\d*$/.test(name) ? `#${userId}` : name);
