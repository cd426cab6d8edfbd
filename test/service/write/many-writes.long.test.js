const { checkRandomWrites } = require('../../harness/boards/random-writes');

test.each([
  ['InnoDB', 1, 30],
  ['MyISAM', 2, 10],
])("on %s, many random writes leave the control panel's rows, and report what Check does", checkRandomWrites, 170_000);
