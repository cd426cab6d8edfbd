module.exports = {
  roots: ['test'],
  testPathIgnorePatterns: ['\\.long\\.test\\.js$'],
  // The tests run the built package, as users do.
  transform: {},
  globalSetup: './test/harness/jest/global-setup.js',
  globalTeardown: './test/harness/jest/global-teardown.js',
  setupFilesAfterEnv: ['./test/harness/jest/after-each-file.js'],
  // Files spend much of their time waiting for leases and timeouts, which more workers would make them miss.
  maxWorkers: 3,
  testTimeout: 60_000,
};
