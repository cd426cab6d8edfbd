const { cleanUp, cleanupMark } = require('../../harness/cleanup');

let mark;
beforeEach(() => {
  mark = cleanupMark();
});
afterEach(() => cleanUp(mark));
afterAll(() => cleanUp());
