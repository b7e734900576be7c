#!/usr/bin/env node
import { createRequire } from 'node:module';
import type * as Fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import type * as V8 from 'node:v8';
import { Script } from 'node:vm';

// A client starts the server at every launch, and compiling it would take most of that time. So the program
// is one script, whose compiled form the build stores. Node 20 can do that for no ES module.

// How many bytes of bytecode a function runs before V8 optimises it.
const [USUAL_BUDGET, LAUNCH_BUDGET] = [67_584, 2_000_000];
const LAUNCH_MS = 1500;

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

// Node 20 would optimise code that runs only at launch, which costs time and 5 MB. Later ones lack this flag.
if (process.versions.node.startsWith('20.')) {
  const { setFlagsFromString } = require('node:v8') as typeof V8;
  const restore = () => setFlagsFromString(`--interrupt-budget=${USUAL_BUDGET}`);
  setFlagsFromString(`--interrupt-budget=${LAUNCH_BUDGET}`);
  setTimeout(restore, LAUNCH_MS).unref();
  // A cache is valid only under the flags with which it was stored.
  process.once('exit', restore);
}

const run = script.runInThisContext() as (require: NodeJS.Require, programUrl: string) => void;
run(require, programUrl.href);
