// Makes `npm start`, `npm test` and the like work on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const isInstalled = ['esbuild', 'vitest'].every((name) => existsSync(new URL(`node_modules/${name}`, root)));

// Installing runs the "prepare" script, which builds.
if (!isInstalled)
  execSync('npm ci --include=dev --no-audit --no-fund', { cwd: root, stdio: ['ignore', 2, 2] });
else if (!process.argv.includes('--install-only')) await import('./build.js');
