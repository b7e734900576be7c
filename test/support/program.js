import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { CLI, makeFolder } from './files.js';

/** Only what the program needs, so that no proxy setting or variable of this machine reaches it. */
export function environment(more = {}) {
  const { PATH, HOME } = process.env;
  return { PATH, HOME, UTCP_WUCE_STATE_DIR: more.UTCP_WUCE_STATE_DIR ?? makeFolder(), ...more };
}

/** Runs a command of the built program to its end. */
export async function runCli(args, { env, cwd, input = '' } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: environment(env), cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stdin.on('error', () => {}).end(input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ]);
  return { stdout, stderr, code };
}

/** Starts the built program with `--http`, and stops it after the test. `url` is that of `/mcp`. */
export async function startHttp(args, { env, cwd, address = '0' } = {}) {
  const child = spawn(process.execPath, [CLI, ...args, '--http', address], { env: environment(env), cwd });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGCONT');
    child.kill('SIGINT');
    await exited;
  });
  let stderr = '';
  const url = await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      stderr += chunk;
      const printed = /http:\/\/\S+?\/mcp/.exec(stderr);
      if (printed) resolve(printed[0]);
    });
    child.on('close', () => reject(new Error(`The server exited: ${stderr}`)));
  });
  return { url, origin: new URL(url).origin, child, pid: child.pid, exited, stderr: () => stderr };
}
