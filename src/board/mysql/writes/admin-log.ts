import { GUEST_ID } from '../../../rules/visitors/rows';
import { toStoredName } from '../../names';
import { textLiteral } from '../queries/sql';

const ADMIN_LOG = 0;
/** "Entry added:" and one free text, which every language of phpBB's can show. */
const OPERATION = 'LOG_USER_GENERAL';

/** In the guest's name, as from phpBB's own command line: the log lists only entries whose user exists. */
export function adminLogSql(prefix: string, text: string): string {
  // The control panel prints this as HTML. In ASCII it also fits any column, and has as many bytes as characters.
  const html = toStoredName(text).replace(/\P{ASCII}/gu, (character) => `&#${character.codePointAt(0) ?? 0};`);
  const phpArray = `a:1:{i:0;s:${html.length}:"${html}";}`;
  return `INSERT INTO \`${prefix}log\` (log_type, user_id, log_ip, log_time, log_operation, log_data)
    VALUES (${ADMIN_LOG}, ${GUEST_ID}, '', UNIX_TIMESTAMP(), '${OPERATION}', ${textLiteral(phpArray)})`;
}
