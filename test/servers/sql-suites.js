/** The test files whose subject is SQL. */
module.exports = [
  'board/connections',
  'board/databases.long',
  'board/digests',
  'rules/actions-recorded',
  'rules/duplicate-options',
  'rules/recorded-answers',
  'rules/visitors-recorded',
  'service/audit/audit',
  'service/consistency',
  'service/find-users',
  'service/sessions/sessions',
  'service/verify',
  'service/visitors/visitors-shapes',
  'service/write/model-writes',
  'service/write/writes',
];
