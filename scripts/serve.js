import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../dist/cli.js', import.meta.url));

/** Starts the built program on a free loopback port. With `preload`, that module runs in it and can be sent messages. */
export async function serve(args, { stateFolder, preload, cwd }) {
  const { PATH, HOME } = process.env;
  const options = preload ? ['--expose-gc', '--import', preload] : [];
  const child = spawn(process.execPath, [...options, CLI, ...args, '--http', '0'], {
    cwd,
    env: { PATH, HOME, UTCP_WUCE_STATE_DIR: stateFolder },
    stdio: ['ignore', 'ignore', 'pipe', preload ? 'ipc' : 'ignore'],
  });
  const exited = once(child, 'exit');
  let stderr = '';
  const url = await new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      stderr += chunk;
      const printed = /http:\/\/\S+?\/mcp/.exec(stderr);
      if (printed) resolve(printed[0]);
    });
    child.on('close', () => reject(new Error(`The server exited: ${stderr}`)));
  });
  const stop = () => {
    child.kill('SIGINT');
    return exited;
  };
  return { url, child, stop, stderr: () => stderr };
}
