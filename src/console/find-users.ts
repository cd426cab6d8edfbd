import { isId } from '../api/limits';
import type { User } from '../api/messages';
import { call } from './api';
import { idIn } from './state/address';

/** Digits may be an id or a name, so both are looked for. */
export async function findUsers(text: string, signal: AbortSignal): Promise<User[]> {
  const id = idIn(text);
  return (await call('findUsers', { names: [text], userIds: isId(id) ? [id] : [] }, signal)).users;
}
