import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/chaos/*.chaos.ts'], globalSetup: ['test/setup.ts'], testTimeout: 900_000 },
});
