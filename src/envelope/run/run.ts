import { randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { activity } from '../../catalog/activity.ts';
import type { Journal, RunStore } from '../../store/store.ts';
import { Failure } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import type { Answerer } from '../asker.ts';
import { applyRecord } from './apply.ts';
import { describeAnswers } from './approvals.ts';
import { JOURNAL_FORMAT, type Answer, type RunRecord } from './records.ts';
import { RunState, type Task } from './state.ts';
import { isBusy } from './status.ts';

interface RunEvents {
  record: [record: RunRecord];
  /** What a call in flight in this process reports. */
  progress: [task: Task, message: string];
}

/** A run's state, kept up to date with its journal whichever process writes it. */
export class Run extends EventEmitter<RunEvents> {
  journal!: Journal;
  state!: RunState;
  /** Why this process had to stop driving it. */
  failure: Failure | undefined;
  readonly #waiters = new Set<() => void>();

  static async open(store: RunStore, id: string): Promise<Run | undefined> {
    const run = new Run().setMaxListeners(0);
    const journal = await store.open(id, (record) => run.#receive(record));
    if (!journal) return undefined;
    run.journal = journal;
    if (run.state) return run;
    journal.close();
    throw damaged();
  }

  get id(): string {
    return this.state.header.id;
  }

  /** Resolves at the next record or `notifyWaiters`, or after that many milliseconds. */
  nextChange(milliseconds?: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.#waiters.delete(wake);
        resolve();
      };
      const timer = milliseconds === undefined ? undefined : setTimeout(wake, milliseconds);
      this.#waiters.add(wake);
    });
  }

  /** Waits while the run moves on by itself, for at most that many milliseconds. */
  async untilIdle(milliseconds: number): Promise<void> {
    const deadline = performance.now() + milliseconds;
    while (isBusy(this.state) && performance.now() < deadline)
      await this.nextChange(deadline - performance.now());
  }

  /** Wakes whoever waits in `nextChange`. */
  notifyWaiters(): void {
    for (const wake of this.#waiters) wake();
  }

  /** Returns false when that `round` of questions has had its reply, and then nothing changes. */
  async answer(answers: Answer[], { via, by }: Answerer, round?: string): Promise<boolean> {
    const reply = round === undefined ? undefined : randomUUID();
    const decisions = activity.hasSubscribers ? describeAnswers(this.state, answers, { via, by }) : [];
    const time = new Date().toISOString();
    await this.journal.post({ type: 'answered', answers, via, by, time, round, reply });
    if (round !== undefined && this.state.replies.get(round) !== reply) return false;
    for (const decision of decisions) activity.publish(decision);
    return true;
  }

  #receive(stored: JsonObject): void {
    const record = stored as RunRecord;
    if (record.type !== 'created') {
      if (!this.state) throw damaged();
      applyRecord(this.state, record);
    } else if (record.format <= JOURNAL_FORMAT) this.state ??= new RunState(record);
    else
      throw new Failure(
        'store_error',
        `This run was written by a newer utcp-wuce (journal format ${record.format}). Upgrade to open it.`,
      );
    this.emit('record', record);
    this.notifyWaiters();
  }
}

function damaged(): Failure {
  return new Failure('store_error', 'The journal of this run has lost its beginning. Start a new run.');
}
