import { spawnSync, type ChildProcess } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignoreErrors } from '../../support/failure.ts';
import { IS_WINDOWS } from './environment.ts';
import { findGroups, readProcessTable } from './table.ts';

const GRACE_MS = 1000;
const LEFTOVER_CHECK_MS = 1000;

const living = new Set<ProcessTree>();

process.on('exit', () => {
  for (const tree of living) tree.kill();
});

/** A child that leads its own process group, with all that it starts. None of it outlives this process. */
export class ProcessTree {
  /** Settles once the child has exited and nothing that it started is left. */
  readonly gone: Promise<void>;
  readonly #leader: number;
  readonly #groups: Set<number>;
  #markGone = () => {};
  #stopping: Promise<void> | undefined;

  constructor(child: ChildProcess, leader: number) {
    this.#leader = leader;
    this.#groups = new Set([leader]);
    this.gone = new Promise((resolve) => (this.#markGone = resolve));
    living.add(this);
    child.once('exit', () => this.#watchLeftovers());
  }

  /** Asks the whole tree to end, and ends by force what is still there after a second. */
  stop(): Promise<void> {
    return (this.#stopping ??= this.#stop());
  }

  /** Notes the groups that the tree has started, which cannot be traced once their parent has exited. */
  note(): void {
    if (IS_WINDOWS || !living.has(this)) return;
    for (const group of findGroups(this.#groups, readProcessTable())) this.#groups.add(group);
  }

  kill(): void {
    if (!living.has(this)) return;
    if (IS_WINDOWS) spawnSync('taskkill', ['/pid', String(this.#leader), '/t', '/f'], { windowsHide: true });
    else this.#signal('SIGKILL');
    this.#forget();
  }

  async #stop(): Promise<void> {
    if (!IS_WINDOWS && living.has(this)) {
      this.#signal('SIGTERM');
      for (let waited = 0, pause = 10; waited < GRACE_MS; waited += pause, pause *= 1.5) {
        await sleep(pause);
        if (!this.#isAlive() || findGroups(this.#groups, readProcessTable()).size === 0) break;
      }
    }
    this.kill();
  }

  #signal(signal: NodeJS.Signals): void {
    this.note();
    for (const group of this.#groups) signalGroup(group, signal);
  }

  /** A job left in the background may go on. Its id is dropped when it ends, before the system reuses it. */
  #watchLeftovers(): void {
    if (this.#stopping || !living.has(this)) return;
    if (IS_WINDOWS || !this.#isAlive()) this.#forget();
    else setTimeout(() => this.#watchLeftovers(), LEFTOVER_CHECK_MS).unref();
  }

  #isAlive(): boolean {
    return [...this.#groups].some((group) => signalGroup(group, 0));
  }

  #forget(): void {
    living.delete(this);
    this.#markGone();
  }
}

function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  // To kill(2), 0 and -1 mean this process's own group and every process.
  return group > 1 && ignoreErrors(() => process.kill(-group, signal)) === true;
}
