// Runs the built program, and at its exit stores the code that V8 has compiled for it.
import { writeFileSync } from 'node:fs';

const { cacheUrl, script } = await import(new URL('../../dist/cli.js', import.meta.url).href);

process.on('exit', () => writeFileSync(cacheUrl, script.createCachedData()));
