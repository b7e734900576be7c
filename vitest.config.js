import { defineConfig } from 'vitest/config';

export default defineConfig({
  // A build must not start the next run.
  server: { watch: { ignored: ['**/dist/**', '**/coverage/**'] } },
  test: {
    include: ['test/**/*.test.js'],
    globalSetup: 'test/support/build.js',
    // Most tests import no source file, so Vitest cannot tell which of them a change concerns.
    forceRerunTriggers: ['**/src/**', '**/scripts/build{.js,/*}', '**/package.json', '**/vitest.config.js'],
    // Node loads the built library as it would for a user. Vite would keep an older build in its cache.
    server: { deps: { external: [/\/dist\//] } },
    // The limits are generous because most tests start real processes, also on busy two-core machines.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Workers mostly wait for those processes, and would otherwise load both MCP clients anew for each file.
    maxWorkers: 3,
    isolate: false,
  },
});
