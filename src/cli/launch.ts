#!/usr/bin/env node
import { createRequire } from 'node:module';
import type * as Fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

// A client starts the server at every launch, and compiling it would take most of that time. So the program
// is one script, whose compiled form the build stores. Node 20 can do that for no ES module.

const programUrl = new URL('program.cjs', import.meta.url);
const require = createRequire(programUrl);
// Importing it would also load all of Node's stream and promise APIs.
const { existsSync, readFileSync } = require('node:fs') as typeof Fs;

/** Only the very Node that made a cache can use it. Any other starts without one. */
export const cacheUrl = new URL(
  `program.${process.version}-${process.platform}-${process.arch}.cache`,
  programUrl,
);

export const script = new Script(readFileSync(programUrl, 'latin1'), {
  filename: fileURLToPath(programUrl),
  cachedData: existsSync(cacheUrl) ? readFileSync(cacheUrl) : undefined,
});

const run = script.runInThisContext() as (require: NodeJS.Require, programUrl: string) => void;
run(require, programUrl.href);
