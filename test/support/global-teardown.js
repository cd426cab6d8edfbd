const { cleanUp } = require('../../harness/cleanup');

module.exports = () => cleanUp();
