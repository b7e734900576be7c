import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // The limits are generous because most tests start real processes, also on busy two-core machines.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Workers mostly wait for those processes, and would otherwise load both MCP clients anew for each file.
    maxWorkers: 3,
    isolate: false,
  },
});
