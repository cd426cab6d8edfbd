import { GUEST_ID, nameOfKey } from '../../../rules/visitors/rows';
import { LATER_LAYOUT_COLUMN, LAYOUT_COLUMNS } from '../../../rules/visitors/listing/forum-tree';
import { CONFIG_NAMES } from '../../../rules/visitors/settings';
import { type Row, type RowChange, touches } from './entries';

/** Topics, posts and attachments are read for each call. A row that is missed here still expires after --max-lag. */
export const WATCHED_COLUMNS: Readonly<Record<string, readonly string[] | undefined>> = {
  users: ['user_id', 'user_type', 'username', 'user_email'],
  user_group: ['user_id', 'group_id', 'user_pending'],
  groups: ['group_id', 'group_name'],
  forums: [...LAYOUT_COLUMNS, LATER_LAYOUT_COLUMN, 'forum_link', 'forum_password'],
  config: ['config_name', 'config_value'],
  sessions: [
    'session_id',
    'session_user_id',
    'session_ip',
    'session_browser',
    'session_forwarded_for',
    'session_autologin',
  ],
  sessions_keys: ['key_id', 'user_id'],
  forums_access: ['forum_id', 'user_id', 'session_id'],
  banlist: ['ban_userid', 'ban_ip', 'ban_email', 'ban_end', 'ban_exclude'],
  bans: ['ban_mode', 'ban_item', 'ban_end'],
  bots: ['bot_active', 'user_id', 'bot_agent', 'bot_ip'],
};

/** Whether these changes concern visitors; or, if that is all they concern, some sessions, keys and accounts. */
export function visitorsIn(table: string, changes: readonly RowChange[]): boolean | (string | number)[] {
  const rows = changes.filter((change) => concernsVisitors(table, change)).flatMap(rowsOf);
  const names = rows.map((row) => credentialIn(table, row));
  return rows.length > 0 && (names.every((name) => name !== undefined) ? names : true);
}

const rowsOf = ({ before, after }: RowChange): Row[] => [before, after].filter((row) => row !== undefined);

function credentialIn(
  table: string,
  { session_id: sessionId, key_id: hash, user_id: userId }: Row,
): string | number | undefined {
  const isText = (value: unknown) => typeof value === 'string' || Buffer.isBuffer(value);
  if (table === 'users' || table === 'user_group') {
    return typeof userId === 'number' && userId !== GUEST_ID ? userId : undefined;
  }
  if (table !== 'sessions_keys') return isText(sessionId) ? sessionId.toString() : undefined;
  return isText(hash) && typeof userId === 'number' ? nameOfKey({ userId, hash: hash.toString() }) : undefined;
}

function concernsVisitors(table: string, change: RowChange): boolean {
  const { before, after } = change;
  const rows = rowsOf(change);
  if (table === 'config' && !rows.some(isVisitorSetting)) return false;
  if (table === 'sessions') {
    if (rows.every((row) => row.session_user_id === GUEST_ID)) return false;
    if (Number(after?.session_time) < Number(before?.session_time)) return true;
  }
  return touches(change, WATCHED_COLUMNS[table]);
}

function isVisitorSetting({ config_name: name }: Row): boolean {
  return CONFIG_NAMES.some((known) => known === String(name));
}
