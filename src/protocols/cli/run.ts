import type { ChildProcess } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { sizeFailure } from '../../manual/limits.ts';
import { debug } from '../../support/debug.ts';
import { untilAborted } from '../deadline.ts';
import { startProcess, waitForEnd } from '../process/start.ts';
import type { ProcessTree } from '../process/tree.ts';
import type { SourceContext } from '../protocol.ts';
import type { Launch } from './launch.ts';
import type { Transcript } from './transcript.ts';

const LAST_OUTPUT_MS = 500;

interface RunOptions {
  cwd: string;
  env: Record<string, string>;
  /** Filled as output arrives, so that the caller has it after a time-out too. */
  transcript: Transcript;
}

/** Runs a launch to its end, and returns its exit code or the signal that ended it. */
export async function run(
  launch: Launch,
  options: RunOptions,
  context: SourceContext,
): Promise<number | string> {
  const { feeds = new Map<number, string>(), echoes = new Map<number, number>() } = launch;
  const pipes = [1, 2, ...feeds.keys(), ...echoes.values()];
  const trees = await treesOf(context);
  debug(() => `> ${JSON.stringify([launch.program, ...launch.args])}`);
  const { child, tree } = await startProcess(launch.program, launch.args, {
    cwd: options.cwd,
    env: { ...options.env, ...launch.env },
    stdio: Array.from({ length: Math.max(...pipes) + 1 }, (_, fd) =>
      pipes.includes(fd) ? 'pipe' : 'ignore',
    ),
    refuseLaunchers: launch.takesArguments,
  });
  child.once('exit', (code, signal) => debug(() => `< exit ${code ?? signal} from ${launch.program}`));
  trees.add(tree);
  void tree.gone.then(() => trees.delete(tree));
  const send = (fd: number, data: string | Buffer) => (child.stdio[fd] as Writable).end(data);
  for (const [fd, text] of feeds) send(fd, text);
  const echo = (step: number, output: Buffer) => {
    const fd = echoes.get(step);
    if (fd !== undefined) send(fd, output.includes(0) ? Buffer.from(output.filter(Boolean)) : output);
  };
  try {
    return await untilAborted(context.signal, collect(child, options.transcript, context, echo));
  } catch (error) {
    await tree.stop();
    throw error;
  } finally {
    // A background job would die of a closed pipe, so what it still prints is read and dropped.
    for (const stream of [child.stdout, child.stderr]) stream?.removeAllListeners('data').resume();
    for (const fd of pipes.slice(2)) child.stdio[fd]?.destroy();
  }
}

function collect(
  child: ChildProcess,
  transcript: Transcript,
  { limits, replyLimit }: SourceContext,
  onStep: (index: number, output: Buffer) => void,
): Promise<number | string> {
  return new Promise((resolve, reject) => {
    const read = (stream: Readable | null, add: (chunk: Buffer) => void) =>
      stream?.on('data', (chunk: Buffer) => {
        if (transcript.size + chunk.length <= limits[replyLimit]) add(chunk);
        else reject(sizeFailure("The command's output", limits[replyLimit], replyLimit));
      });
    read(child.stdout, (chunk) => transcript.addStdout(chunk, onStep));
    read(child.stderr, (chunk) => transcript.addStderr(chunk));
    void waitForEnd(child, LAST_OUTPUT_MS).then(() => resolve(child.exitCode ?? child.signalCode ?? 1));
  });
}

/** The trees of a source, which end when it is closed. */
async function treesOf({ pool }: SourceContext): Promise<Set<ProcessTree>> {
  const kept = await pool.get('cli', () => {
    const trees = new Set<ProcessTree>();
    return { trees, close: () => Promise.all([...trees].map((tree) => tree.stop())).then(() => {}) };
  });
  return kept.trees;
}
