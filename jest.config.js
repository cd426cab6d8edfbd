module.exports = {
  roots: ['test'],
  testPathIgnorePatterns: ['/test/long/'],
  // The tests run the built package, as users do.
  transform: {},
  globalSetup: './test/support/global-setup.js',
  globalTeardown: './test/support/global-teardown.js',
  setupFilesAfterEnv: ['./test/support/after-each-file.js'],
  // Files spend much of their time waiting for leases and timeouts, which more workers would make them miss.
  maxWorkers: 3,
  testTimeout: 60_000,
};
