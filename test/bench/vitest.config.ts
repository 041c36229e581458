import { defineConfig } from 'vitest/config';

// Benchmarks run one at a time, so that none slows another. `npm run bench -- NAME` runs one file.
export default defineConfig({
  test: {
    include: ['test/bench/*.bench.ts'],
    testTimeout: 3_600_000,
    expect: { poll: { timeout: 120_000, interval: 50 } },
    fileParallelism: false,
    disableConsoleIntercept: true,
  },
});
