module.exports = {
  roots: ['test'],
  testPathIgnorePatterns: ['/test/long/'],
  // The tests run the built package, as users do.
  transform: {},
  globalSetup: './test/support/global-setup.js',
  globalTeardown: './test/support/global-teardown.js',
  setupFilesAfterEnv: ['./test/support/after-each-file.js'],
  // Each file runs several servers, and leases and timeouts run on real time.
  maxWorkers: 1,
  testTimeout: 60_000,
};
