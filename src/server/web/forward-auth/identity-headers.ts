import type { IdentifyResponse } from '../../../api/messages';
import { toBytes } from '../../../rules/visitors/php-text';
import type { HeaderList } from '../http/exchange';

const CONTROLS = /[\p{Cc}\p{Zl}\p{Zp}]/gu;

const encoded = (text: string): string => encodeURIComponent(text.toWellFormed());
/** Node writes each character of a header as one byte. */
const plain = (text: string): string => toBytes(text.replace(CONTROLS, ''));

/** Always all of them, empty for a guest: a proxy that copies them then overwrites any that the visitor forged. */
export function identityHeaders(member: IdentifyResponse | undefined): HeaderList {
  const { username = '', userId = '', groups = [], email = '' } = member ?? {};
  return [
    ...['remote-user', encoded(username)],
    ...['remote-user-id', String(userId)],
    ...['remote-name', plain(username)],
    ...['remote-email', plain(email)],
    ...['remote-groups', groups.map(({ groupId }) => groupId).join(',')],
    ...['remote-group-names', groups.map(({ name }) => encoded(name)).join(',')],
  ];
}
