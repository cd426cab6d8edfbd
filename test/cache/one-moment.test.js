const { atOneMoment } = require('../../dist/cache/span');
const { COOKIE_NAME, VISITORS, createVisitorBoard, item } = require('../harness/boards/visitors');
const { engine } = require('../harness/product/pdp');

const [MEMBER, REGISTERED, FORUM, OTHER_FORUM, READ, DOWNLOAD] = [5, 2, 2, 3, 22, 8];
const [NEW, OLD_TOPIC] = [9000, 9001];
const NEVER_STALE = { maxLagMs: 3_600_000 };

const never = (holderId) => [READ, DOWNLOAD].map((option) => `(${holderId}, ${FORUM}, ${option}, 0, 0)`).join();
const LOSSES = {
  'their own NEVER': `INSERT INTO phpbb_acl_users VALUES ${never(MEMBER)}`,
  "a group's NEVER": `INSERT INTO phpbb_acl_groups VALUES ${never(REGISTERED)}`,
  'a ban': `INSERT INTO phpbb_banlist (ban_userid) VALUES (${MEMBER})`,
};
const REGAIN = `DELETE FROM phpbb_acl_users WHERE user_id = ${MEMBER} AND auth_option_id IN (${READ}, ${DOWNLOAD});
  DELETE FROM phpbb_acl_groups WHERE forum_id = ${FORUM} AND auth_option_id IN (${READ}, ${DOWNLOAD}) AND auth_setting = 0;
  DELETE FROM phpbb_banlist WHERE ban_userid = ${MEMBER}`;
const post = (id, topicId) =>
  `INSERT INTO phpbb_posts (post_id, topic_id, post_visibility) VALUES (${id}, ${topicId}, 1)`;
const moveTo = (forumId) => `UPDATE phpbb_topics SET forum_id = ${forumId} WHERE topic_id = ${OLD_TOPIC}`;
const sessionNamed = (
  id,
) => `INSERT INTO phpbb_sessions (session_id, session_user_id, session_time, session_ip, session_browser)
  VALUES ('${id}', ${MEMBER}, UNIX_TIMESTAMP(), '${VISITORS[MEMBER].ip}', '${VISITORS[MEMBER].userAgent}')`;

const canView = async (pdp, viewer, one) => (await pdp.canView({ ...viewer, items: [one] })).results[0].allowed;
const ASKS = {
  CanView: (pdp, one) => canView(pdp, { userId: MEMBER }, one),
  'CanView with a cookie': (pdp, one) => canView(pdp, { visitor: VISITORS[MEMBER] }, one),
  FilterViewers: async (pdp, one) => (await pdp.filterViewers({ item: one, userIds: [MEMBER] })).userIds.length > 0,
};

let board;
let nextId = NEW + 10;
beforeAll(async () => {
  board = await createVisitorBoard(`INSERT INTO phpbb_topics (topic_id, forum_id, topic_visibility)
    VALUES (${NEW}, ${FORUM}, 1), (${OLD_TOPIC}, ${OTHER_FORUM}, 1); ${post(NEW, NEW)}; ${post(OLD_TOPIC, OLD_TOPIC)};\n`);
});

describe.each([[NEVER_STALE], [{ ...NEVER_STALE, watch: false }]])('with %j', (options) => {
  describe.each(Object.keys(LOSSES))('a user who has lost a forum by %s', (loss) => {
    let pdp;
    beforeAll(async () => (pdp = await engine({ mysqlUrl: board.url, ...options })));

    /** The right to see it is cached, and then lost. `then` brings something new, which is shown once the right is back. */
    async function expectHidden(ask, then) {
      await board.query(`${REGAIN}; ${moveTo(OTHER_FORUM)}`);
      await pdp.invalidate();
      expect(await ASKS['CanView with a cookie'](pdp, item('post', NEW))).toBe(true);
      expect(await ASKS.CanView(pdp, item('post', NEW))).toBe(true);
      await board.query(`${LOSSES[loss]}; ${then}`);
      expect(await ask()).toBe(false);
      await board.query(REGAIN);
      await pdp.invalidate();
      expect(await ask()).toBe(true);
    }

    test.each(Object.keys(ASKS))('%s hides what is then posted, attached or moved there', async (rpc) => {
      const id = nextId++;
      const attach = `INSERT INTO phpbb_attachments (attach_id, post_msg_id, topic_id, is_orphan, extension)
        SELECT ${id}, ${NEW}, ${NEW}, 0, extension FROM phpbb_attachments WHERE attach_id = 1`;
      await expectHidden(() => ASKS[rpc](pdp, item('post', id)), post(id, NEW));
      await expectHidden(() => ASKS[rpc](pdp, item('attachment', id)), attach);
      // From the second time on, the topic was last seen in this very forum.
      await expectHidden(() => ASKS[rpc](pdp, item('topic', OLD_TOPIC)), moveTo(FORUM));
    });

    test('a session that they then open does not show it', async () => {
      const id = `new${nextId++}`;
      const visitor = { ...VISITORS[MEMBER], cookie: `${COOKIE_NAME}_sid=${id}; ${COOKIE_NAME}_u=${MEMBER}` };
      await expectHidden(() => canView(pdp, { visitor }, item('post', NEW)), sessionNamed(id));
    });
  });
});

test('things that never stand still together are refused, and not mixed', async () => {
  let clock = 0;
  const changing = () => ({ value: clock, until: clock++, since: clock++ });
  await expect(atOneMoment(async (use) => [await use('a', changing), await use('b', changing)])).rejects.toMatchObject({
    code: 'UNAVAILABLE',
  });
});
