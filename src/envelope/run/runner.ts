import { setImmediate as nextTurn } from 'node:timers/promises';
import { Superseded } from '../../store/store.ts';
import { toFailure } from '../../support/failure.ts';
import type { Json } from '../../support/json.ts';
import { measureJson } from '../../support/json-size.ts';
import { toElicitation, type Reply } from '../asker.ts';
import { tasksOf } from './apply.ts';
import { decideMove, Handover, type Move, type MoveHost, type WorkContext } from './moves.ts';
import { replyOf } from './questions.ts';
import type { OwnerRecord, RunRecord } from './records.ts';
import type { Run } from './run.ts';
import { questionId, type Task } from './state.ts';

// Steps that need no I/O would otherwise keep every other request waiting.
const MAX_TURN_MS = 20;
// A run's outputs stay in memory, and its report must fit in one string.
const MAX_OUTPUTS_SIZE = 256 * 1024 * 1024;
const ITEM_SIZE = 256;
const TOO_MUCH =
  'The run holds over 256 MB of outputs, so this step was not started. Do the rest in another run.';

/** Carries out a run that this process owns. Every change goes through the journal, and comes back from it. */
export class Runner {
  readonly #run: Run;
  readonly #host: MoveHost;
  readonly #inFlight = new Map<Task, AbortController>();
  /** What calls in flight have to record. */
  readonly #outbox: OwnerRecord[] = [];
  #mode: 'working' | 'draining' | 'stopped' = 'working';
  #held = 0;

  constructor(run: Run, host: MoveHost) {
    this.#run = run;
    this.#host = host;
  }

  /** Resolves when there is nothing to do and `stays` is false. Throws when the journal refuses a write. */
  async drive(stays: () => boolean): Promise<void> {
    const { state, journal } = this.#run;
    for (const { output, calls } of tasksOf(state.steps)) this.#hold(calls ? null : output);
    try {
      if (state.count('running') > 0) await journal.append([{ type: 'recovered' }], true);
      for (let turn = performance.now(); this.#mode !== 'stopped';) {
        // A call that is about to be tried again, or asks a question, must not outlive the claim.
        if (!journal.isOwner) throw new Superseded();
        if (state.cancelled) this.#abortCalls();
        const tasks = this.#mode === 'working' ? state.nextTasks() : [];
        if (this.#outbox.length > 0) await this.#storeOutbox();
        else if (tasks.length > 0) await this.#start(this.#decide(tasks));
        else if (this.#inFlight.size > 0 || (this.#mode === 'working' && stays()))
          await this.#run.nextChange();
        else return;
        if (performance.now() - turn < MAX_TURN_MS) continue;
        await nextTurn();
        turn = performance.now();
      }
      await this.#storeOutbox();
      if (state.count('running') > 0) await journal.append([{ type: 'recovered' }], true);
    } finally {
      this.stop();
    }
  }

  /** Lets the calls in flight finish, and starts no more. */
  drain(): void {
    if (this.#mode === 'working') this.#mode = 'draining';
    this.#run.notifyWaiters();
  }

  /** Ends the calls in flight. What became of them is not known, just as after a crash. */
  stop(): void {
    this.#mode = 'stopped';
    this.#abortCalls();
    this.#run.notifyWaiters();
  }

  #abortCalls(): void {
    for (const controller of this.#inFlight.values()) controller.abort();
  }

  async #storeOutbox(): Promise<void> {
    const records = this.#outbox.splice(0);
    if (records.length === 0) return;
    const followsWrite = records.some(
      (record) => 'step' in record && !this.#run.state.at(record)?.repeatable,
    );
    await this.#run.journal.append(records, followsWrite);
  }

  #hold(value: Json | undefined): void {
    this.#held += Math.min(measureJson(value, MAX_OUTPUTS_SIZE), MAX_OUTPUTS_SIZE);
  }

  /** The moves of the first tasks: those up to a failure that stops the run, or that fit in one turn. */
  #decide(tasks: Task[]): Move[] {
    const { state } = this.#run;
    const deadline = performance.now() + MAX_TURN_MS;
    const moves: Move[] = [];
    for (const task of tasks) {
      const move: Move =
        this.#held > MAX_OUTPUTS_SIZE
          ? { task, record: { type: 'failed', step: task.step, item: task.item, error: TOO_MUCH } }
          : decideMove(this.#host, state, task);
      const { record } = move;
      moves.push(move);
      if (record.type !== 'started') this.#hold(record);
      if (record.type === 'expanded') this.#held += record.items.length * ITEM_SIZE;
      if (record.type === 'failed' && state.header.options.on_error === 'stop') break;
      if (record.type !== 'started' && performance.now() > deadline) break;
    }
    return moves;
  }

  async #start(made: Move[]): Promise<void> {
    const intendsWrite = made.some(({ record }) => record.type === 'started' && !record.repeatable);
    await this.#run.journal.append(
      made.map(({ record }) => record),
      intendsWrite,
    );
    // A cancellation or a skip may have reached the journal first.
    for (const { task, work } of made)
      if (work && task.status === 'running' && this.#mode !== 'stopped') void this.#work(task, work);
  }

  async #work(task: Task, work: NonNullable<Move['work']>): Promise<void> {
    const place = { step: task.step, item: task.item };
    const controller = new AbortController();
    const { signal } = controller;
    this.#inFlight.set(task, controller);
    if (this.#run.state.cancelled) controller.abort();
    let record: OwnerRecord | undefined;
    try {
      const progress = (message: string) => void this.#run.emit('progress', task, message);
      record = {
        type: 'completed',
        ...place,
        ...(await work({ signal, progress, ask: this.#askerFor(task, signal) })),
      };
    } catch (error) {
      if (!(error instanceof Handover))
        record = signal.aborted
          ? { type: 'stopped', ...place }
          : { type: 'failed', ...place, error: toFailure(error).message };
    }
    this.#inFlight.delete(task);
    if (record?.type === 'completed') this.#hold(record.output);
    if (record && this.#mode !== 'stopped') this.#outbox.push(record);
    // Ends the wait for a question that the call has left open.
    if (task.questionCount > 0) controller.abort();
    this.#run.notifyWaiters();
  }

  /** Puts the questions of a call in the journal, one after the other, and brings back their answers. */
  #askerFor(task: Task, signal: AbortSignal): WorkContext['ask'] {
    let last: Promise<Reply> | undefined;
    const ask: WorkContext['ask'] = ({ insists, ...dialog }) =>
      new Promise<Reply>((resolve) => {
        const id = questionId(task, task.questionCount + 1);
        const settle = (reply: Reply) => {
          this.#run.off('record', listen);
          resolve(reply);
        };
        const listen = (record: RunRecord) => {
          const answer =
            record.type === 'answered' &&
            !this.#run.state.questions.has(id) &&
            record.answers.find((given) => given.question === id);
          if (answer) settle(replyOf(answer));
        };
        if (signal.aborted) return resolve({ action: 'cancel' });
        signal.addEventListener('abort', () => settle({ action: 'cancel' }), { once: true });
        this.#run.on('record', listen);
        this.#outbox.push({
          type: 'asked',
          step: task.step,
          item: task.item,
          asking: { kind: 'upstream', message: toElicitation(dialog).message, form: dialog.form, insists },
        });
        this.#run.notifyWaiters();
      });
    return (question) => (last = Promise.resolve(last).then(() => ask(question)));
  }
}
