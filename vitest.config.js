import { defineConfig } from 'vitest/config';

// The limits are generous because most tests start real processes, also on busy two-core machines.
export default defineConfig({
  test: { include: ['test/**/*.test.js'], testTimeout: 60_000, hookTimeout: 60_000, maxWorkers: 2 },
});
