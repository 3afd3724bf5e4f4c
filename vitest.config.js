import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/privileged/**'],
    globalSetup: ['test/setup.ts'],
    // Fleet tests mostly wait for other processes, so more of them fit than there are cores.
    maxWorkers: 3,
    // Every wait has a limit of its own. On a loaded machine a test of twenty commands can take a minute.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
