const { cleanUp, cleanupMark } = require('../cleanup');

let mark;
beforeEach(() => {
  mark = cleanupMark();
});
afterEach(() => cleanUp(mark));
afterAll(() => cleanUp());
