const { checkRandomWrites } = require('../../harness/boards/random-writes');

test.each([
  ['InnoDB', 31_337, 5],
  ['MyISAM', 7, 3],
])("on %s, random writes leave the control panel's rows, and report what Check does", checkRandomWrites);
