const { createHash } = require('node:crypto');
const { ACTION_SCHEMA } = require('../test/harness/boards/actions');
const { readBoardText } = require('../test/harness/boards/boards');
const { VISITOR_SCHEMA } = require('../test/harness/boards/visitors');

const [POSTS, TOPICS, ATTACHMENTS, SESSIONS, BANS] = [1_000_000, 100_000, 50_000, 100_000, 10_000];
const AGENT = 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36';

const addressOf = (n) => `198.51.${n % 200}.${n % 250}`;

/** Every topic is in one forum that members can read. Session n belongs to the member at n modulo their count. */
async function addVisitorRows({ board, oracle }) {
  if ((await board.query("SHOW TABLES LIKE 'members'")).length > 0) return;
  await board.query(`${VISITOR_SCHEMA}
    CREATE TABLE members (n INT PRIMARY KEY, user_id INT)
      SELECT ROW_NUMBER() OVER (ORDER BY user_id) - 1 n, user_id FROM phpbb_users WHERE user_type = 0;
    SET @members = (SELECT COUNT(*) FROM members);
    INSERT INTO phpbb_config VALUES ('cookie_name', 'bench'), ('session_length', '86400'), ('ip_check', '3'),
      ('browser_check', '1'), ('allow_autologin', '1'), ('allow_attachments', '1'), ('allow_privmsg', '1'), ('display_unapproved_posts', '1');
    INSERT INTO phpbb_sessions SELECT MD5(seq), user_id, UNIX_TIMESTAMP(), CONCAT('198.51.', seq % 200, '.', seq % 250),
      '${AGENT}', '', 0 FROM seq_1_to_${SESSIONS} JOIN members ON n = seq % @members ORDER BY 1;
    INSERT INTO phpbb_banlist (ban_userid, ban_ip) SELECT IF(seq % 4 = 0, 5000000 + seq, 0),
      IF(seq % 4 = 0, '', CONCAT('10.', seq DIV 250, '.', seq % 250, IF(seq % 2, '.*', '.7'))) FROM seq_1_to_${BANS};
    INSERT INTO phpbb_bots (user_id, bot_agent) SELECT 1, CONCAT('Crawler', seq) FROM seq_1_to_60;
    INSERT INTO phpbb_topics SELECT seq, ${oracle.openForum}, 2, 1, 0, 0 FROM seq_1_to_${TOPICS};
    INSERT INTO phpbb_posts SELECT seq, seq % ${TOPICS} + 1, ${oracle.openForum}, 2, seq % 7 > 0 FROM seq_1_to_${POSTS};
    INSERT INTO phpbb_attachments SELECT seq, seq, seq + 1, 0, 2, 0, 'zip' FROM seq_1_to_${ATTACHMENTS};
    INSERT INTO phpbb_extensions VALUES (1, 1, 'zip');
    INSERT INTO phpbb_extension_groups VALUES (1, 1, 1, '');
    ${ACTION_SCHEMA}
    ${readBoardText('more-actions/schema.sql')}
    ANALYZE TABLE phpbb_sessions, phpbb_topics, phpbb_posts, phpbb_attachments`);
}

function visitorWith(n, userId) {
  const sessionId = createHash('md5').update(String(n)).digest('hex');
  const cookie = `_ga=GA1.2.${n}.1700000000; bench_u=${userId}; bench_k=; bench_sid=${sessionId}; theme=dark`;
  return { cookie, ip: addressOf(n), userAgent: AGENT };
}

module.exports = { ATTACHMENTS, POSTS, SESSIONS, TOPICS, addVisitorRows, visitorWith };
