process.env.TEST_CONSISTENCY_BOARDS = '25';
require('./consistency.test');
