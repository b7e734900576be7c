import { LOCAL_CALLER } from '../catalog/caller.ts';
import { Superseded, type RunQueue } from '../store/store.ts';
import { cached } from '../support/collections.ts';
import { debugError } from '../support/debug.ts';
import { toFailure } from '../support/failure.ts';
import { log } from '../support/log.ts';
import { endsWithin } from '../support/time.ts';
import type { MoveHost } from './run/moves.ts';
import type { Run } from './run/run.ts';
import { Runner } from './run/runner.ts';
import { hasOpenQuestion, needsOwner } from './run/status.ts';

// A waiting run keeps its owner so that an answer from elsewhere is picked up, but each costs a timer.
const MAX_HELD_RUNS = 200;
const MAX_HOLD_MS = 86_400_000;
// An owner waits out an outage of its store, which must not keep this process from ending.
const MAX_STOP_MS = 2000;

type Use = (id: string, work: (run: Run) => Promise<void>) => Promise<void>;

/** The runs that this process owns. */
export class Drivers {
  readonly #queue: RunQueue | undefined;
  readonly #use: Use;
  readonly #host: MoveHost;
  readonly #driving = new Map<string, Promise<void>>();
  readonly #runners = new Map<Run, Runner>();
  readonly #enqueuing = new Set<string>();
  /** The runs that this process created while it takes no jobs. It drives them, as no other may have their tools. */
  readonly #adopted = new Set<string>();
  #takesJobs = false;
  isClosing = false;

  constructor(queue: RunQueue | undefined, use: Use, host: MoveHost) {
    this.#queue = queue;
    this.#use = use;
    this.#host = host;
  }

  /** Makes this process a replica, which drives the runs of others too. */
  takeJobs(): void {
    if (this.#takesJobs || this.isClosing) return;
    this.#takesJobs = true;
    this.#queue?.work((id) => this.#driveOnce(id));
  }

  /** Notes that this process has created a run. */
  adopt(id: string): void {
    if (this.#queue && !this.#takesJobs) this.#adopted.add(id);
  }

  /** Sees to it that some process drives the run, if it has work to do or an answer to wait for. */
  async wake(run: Run): Promise<void> {
    if (this.#queue && !this.#adopted.has(run.id)) void this.#enqueue(this.#queue, run);
    else if (this.#isWanted(run)) this.#driveOnce(run.id).catch(() => {});
  }

  /** Records what a dead owner left in flight, and starts nothing. */
  async recover(run: Run): Promise<void> {
    if (this.#driving.has(run.id) || run.state.count('running') === 0 || !(await run.journal.claim())) return;
    await run.journal.append([{ type: 'recovered' }], true).finally(() => run.journal.release());
  }

  /** Lets the calls in flight finish, and leaves the rest of each run to whoever resumes it. */
  drain(): Promise<void> {
    return this.#end((runner) => runner.drain());
  }

  stop(): Promise<unknown> {
    const ended = this.#end((runner) => runner.stop());
    return this.#queue ? endsWithin(MAX_STOP_MS, ended) : ended;
  }

  async #end(end: (runner: Runner) => void): Promise<void> {
    this.isClosing = true;
    this.#runners.forEach(end);
    await this.#queue?.pause();
    await Promise.allSettled(this.#driving.values());
  }

  /** A run that has an owner needs no job: the owner follows the journal, and reads it again after its release. */
  async #enqueue(queue: RunQueue, { id, state, journal }: Run): Promise<void> {
    if (!needsOwner(state) || journal.isOwner || this.#enqueuing.has(id)) return;
    this.#enqueuing.add(id);
    if (!(await journal.hasOwner().catch(() => false))) await queue.enqueue(id);
    this.#enqueuing.delete(id);
  }

  #isWanted({ state }: Run): boolean {
    return !this.isClosing && (needsOwner(state) || (!this.#queue && hasOpenQuestion(state)));
  }

  #driveOnce(id: string): Promise<void> {
    const drive = () => this.#use(id, (run) => this.#drive(run)).finally(() => this.#driving.delete(id));
    return cached(this.#driving, id, drive);
  }

  async #drive(run: Run): Promise<void> {
    run.failure = undefined;
    try {
      // A job may overtake the news of the record that caused it.
      if (this.#queue) await run.journal.refresh();
      if (this.#isWanted(run)) await this.#awaitTools(run);
      // A record may arrive between the runner's last look and the release, and its writer found an owner.
      for (
        let again = this.#isWanted(run);
        again && (await run.journal.claim());
        again = !this.isClosing && needsOwner(run.state)
      ) {
        await this.#own(run);
        await run.journal.refresh();
      }
      if (!needsOwner(run.state)) await run.journal.settle?.();
    } catch (error) {
      if (error instanceof Superseded)
        return log('warn', `Another process has taken over the run ${run.id}.`);
      const failure = toFailure(error, 'store_error');
      debugError(failure);
      // After an outage, some replica goes on with the run.
      if (failure.details.transient) throw failure;
      run.failure = failure;
      log('error', `The run ${run.id} has stopped. ${failure.message}`);
      run.notifyWaiters();
      throw failure;
    }
  }

  async #own(run: Run): Promise<void> {
    const runner = new Runner(run, this.#host);
    const timer = setTimeout(() => runner.drain(), MAX_HOLD_MS).unref();
    this.#runners.set(run, runner);
    if (this.isClosing) runner.stop();
    if (this.#runners.size > MAX_HELD_RUNS)
      [...this.#runners].find(([held]) => !needsOwner(held.state))?.[1].drain();
    try {
      await runner.drive(() => this.#isWanted(run));
    } finally {
      clearTimeout(timer);
      this.#runners.delete(run);
      await run.journal.release().catch(() => {});
    }
  }

  /** A run that is taken over at launch must not fail because its source is still loading. */
  async #awaitTools({ state }: Run): Promise<void> {
    const { catalog } = this.#host;
    const lacksTool = () =>
      state.header.plan.steps.some(({ tool }) => !catalog.find(tool.fullName, LOCAL_CALLER));
    if (lacksTool()) await catalog.ready();
    if (lacksTool()) await catalog.settled();
  }
}
