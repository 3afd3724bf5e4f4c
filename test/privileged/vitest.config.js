import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/privileged/**/*.test.ts'],
    globalSetup: ['test/setup.ts', 'test/privileged/image.ts'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    // With --keep-unit, containers that run at the same time would share their control groups.
    fileParallelism: false,
  },
});
