/** On the edge board, group 1 lets its members read forum 2 through role 1. User 4 is one of them. */
const MEMBER = 4;
const REVOKE = `DELETE FROM phpbb_user_group WHERE user_id = ${MEMBER} AND group_id = 1`;
const GRANT = `INSERT INTO phpbb_user_group VALUES (1, ${MEMBER}, 0, 0)`;

const canRead = ({ pdp }, userId = MEMBER) => pdp.isAllowed({ userId, option: 'f_read', forumId: 2 });

/** Two users, so that the rebuild is a text query that a proxy can recognise. */
async function canReadInBatch({ pdp }) {
  const checks = [MEMBER, 3].map((userId) => ({ userId, option: 'f_read', forumId: 2 }));
  return (await pdp.batchCheck({ checks })).results[0].allowed;
}
const isBatchRebuild = (request) => request.includes('WHERE user_id IN (');

module.exports = { GRANT, MEMBER, REVOKE, canRead, canReadInBatch, isBatchRebuild };
