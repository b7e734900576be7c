import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { statSync } from 'node:fs';
import { Failure, ignoreErrors, messageOf, systemCode } from '../../support/failure.ts';
import { notSentFailure } from '../failures.ts';
import { IS_WINDOWS } from './environment.ts';
import { ProcessTree } from './tree.ts';

export interface StartOptions {
  cwd: string;
  /** The whole environment: see `childEnvironment`. */
  env: Record<string, string>;
  /** By default stdin, stdout and stderr are pipes. */
  stdio?: ('pipe' | 'ignore')[];
  /** Windows runs `.cmd` launchers through cmd.exe, which reads arguments as code. Set it for a model's. */
  refuseLaunchers?: boolean;
}

export interface Started {
  child: ChildProcess;
  tree: ProcessTree;
}

/** Starts a program without a shell. Throws a `Failure` that says why when it cannot be started. */
export async function startProcess(
  program: string,
  args: readonly string[],
  { cwd, env, stdio = ['pipe', 'pipe', 'pipe'], refuseLaunchers }: StartOptions,
): Promise<Started> {
  try {
    const options = { cwd, env, windowsHide: true, detached: !IS_WINDOWS };
    const launcher = IS_WINDOWS && !refuseLaunchers ? await import('execa') : undefined;
    const child: ChildProcess = launcher
      ? launcher.execa(program, args, {
          ...options,
          stdin: stdio[0],
          stdout: stdio[1],
          stderr: stdio[2],
          extendEnv: false,
          buffer: false,
          reject: false,
        })
      : spawn(program, args, { ...options, stdio });
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
    // A child may exit without reading its input. Its exit code tells whether that is a fault.
    for (const stream of child.stdio) stream?.on('error', () => {});
    return { child, tree: new ProcessTree(child, child.pid) };
  } catch (error) {
    throw explainStartFailure(error, program, cwd);
  }
}

/** Resolves when the child has exited and its output is read. A job that it left may keep the pipes open for good. */
export function waitForEnd(child: ChildProcess, graceMs: number): Promise<void> {
  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    // The immediate lets the event loop read the pipes once more, however late the timer fires.
    child.once('exit', () => (timer = setTimeout(() => setImmediate(resolve), graceMs)));
    child.once('close', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

function explainStartFailure(error: unknown, program: string, cwd: string): Failure {
  const code = systemCode(error);
  if (!ignoreErrors(() => statSync(cwd))?.isDirectory()) {
    const message = `The working folder ${cwd} does not exist. Create it, or name another in the template.`;
    return notSentFailure('not_found', message, error);
  }
  if (code === 'ENOENT') {
    const message = `The program "${program}" was not found. Install it, or give its full path: desktop clients start servers with a short PATH.`;
    return notSentFailure('not_found', message, error);
  }
  if (code === 'EACCES')
    return notSentFailure('denied', `"${program}" may not be run. Make it executable with chmod +x.`, error);
  if (code === 'E2BIG') {
    const message = `The arguments are too long for the system to start "${program}". Pass less, or pass a file.`;
    return notSentFailure('limit_exceeded', message, error);
  }
  const transient = code === 'EAGAIN' || code === 'EMFILE' || code === 'ENOMEM';
  const message = `Cannot start "${program}": ${messageOf(error)}`;
  return new Failure('unreachable', message, { notSent: true, transient, cause: error });
}
