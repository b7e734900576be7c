import type { Progress } from '../protocols/protocol.ts';
import { toText } from '../support/json.ts';
import type { Asker } from './asker.ts';
import { isMessage } from './domains/control.ts';
import type { Drivers } from './drivers.ts';
import { answerOrNothing, promptOf } from './run/questions.ts';
import type { RunRecord } from './run/records.ts';
import type { Run } from './run/run.ts';
import type { Question, Task } from './run/state.ts';
import { hasOpenQuestion, isBusy, isOpen, runStatus } from './run/status.ts';

const MAX_OPEN_DIALOGS = 16;
// How often to look whether the run's owner has died.
const WAKE_MS = 500;
// However short the wait, the steps that are ready get to start or to ask.
const START_MS = 250;
const CANCELLATION_MS = 3000;

export interface WaitOptions {
  signal: AbortSignal;
  /** Time spent on a question does not count. */
  waitMs: number;
  /** How long other steps get to finish once a question is open that is not being asked here. */
  graceMs: number;
  /** Wait for such a question to be answered elsewhere. */
  awaitsAnswer?: boolean;
  asker?: Asker;
  progress?: (progress: Progress) => void;
}

/** Waits for a run and asks its questions, until it has ended, cannot go on, or the time is up. */
export async function waitForRun(drivers: Drivers, run: Run, options: WaitOptions): Promise<void> {
  const { signal, asker, awaitsAnswer, graceMs } = options;
  const dialogs = new Dialogs(run, drivers);
  const stopReporting = reportProgress(run, options.progress);
  const notifyWaiters = () => run.notifyWaiters();
  signal.addEventListener('abort', notifyWaiters);
  let remaining = options.waitMs;
  let woken = -Infinity;
  try {
    while (!signal.aborted) {
      if (performance.now() - woken >= WAKE_MS) {
        woken = performance.now();
        await drivers.wake(run);
      }
      if (run.failure ?? dialogs.failure) throw run.failure ?? dialogs.failure;
      const isAsking = asker !== undefined && dialogs.update(asker);
      if (!isAsking) {
        const isWaiting = hasOpenQuestion(run.state);
        if (drivers.isClosing || !(isBusy(run.state) || (isWaiting && awaitsAnswer))) return;
        if (isWaiting && !awaitsAnswer) remaining = Math.min(remaining, graceMs);
        if (remaining <= (run.state.nextTasks().length > 0 ? -START_MS : 0)) return;
      }
      const before = performance.now();
      await run.nextChange(isAsking ? WAKE_MS : Math.max(5, Math.min(remaining, WAKE_MS)));
      if (!isAsking) remaining -= performance.now() - before;
    }
  } finally {
    signal.removeEventListener('abort', notifyWaiters);
    dialogs.closeAll();
    stopReporting();
  }
}

/** Cancels the run of a caller who has left. A waiting run is kept, because clients time out while people read. */
export async function cancelUnlessWaiting(drivers: Drivers, run: Run): Promise<void> {
  if (drivers.isClosing || runStatus(run.state) !== 'running') return;
  await run.journal.post({ type: 'cancel' });
  await waitForRun(drivers, run, {
    signal: new AbortController().signal,
    waitMs: CANCELLATION_MS,
    graceMs: 0,
  });
}

/** The questions being put to the person. Each is put once. */
class Dialogs {
  readonly #run: Run;
  readonly #drivers: Drivers;
  readonly #asked = new WeakSet<Question>();
  /** The steps with a question that got no answer. The other calls of such a `for_each` are not asked about. */
  readonly #unanswered = new Set<number>();
  readonly #open = new Map<Question, AbortController | undefined>();
  failure: unknown;

  constructor(run: Run, drivers: Drivers) {
    this.#run = run;
    this.#drivers = drivers;
  }

  /** Returns whether any is open. */
  update(asker: Asker): boolean {
    const { state } = this.#run;
    for (const [question, dialog] of this.#open) if (!isOpen(state, question)) dialog?.abort();
    for (const question of state.questions.values()) {
      if (this.#open.size >= MAX_OPEN_DIALOGS) break;
      const wasIgnored = question.kind === 'policy' && this.#unanswered.has(question.task.step);
      if (!wasIgnored && !this.#asked.has(question) && isOpen(state, question))
        void this.#ask(question, asker);
    }
    return this.#open.size > 0;
  }

  closeAll(): void {
    for (const dialog of this.#open.values()) dialog?.abort();
  }

  async #ask(question: Question, asker: Asker): Promise<void> {
    const dialog = new AbortController();
    this.#asked.add(question);
    this.#open.set(question, dialog);
    try {
      const reply = await asker
        .ask(promptOf(this.#run.state, question), dialog.signal)
        .catch(() => undefined);
      const answer = reply && !dialog.signal.aborted && answerOrNothing(question, reply);
      if (!answer && !dialog.signal.aborted && question.task.item !== undefined)
        this.#unanswered.add(question.task.step);
      if (!answer) return;
      // From here on the dialog has ended by itself, and there is nothing left to withdraw.
      this.#open.set(question, undefined);
      await this.#run.answer([answer], asker);
      await this.#drivers.wake(this.#run);
    } catch (error) {
      this.failure = error;
    } finally {
      this.#open.delete(question);
      this.#run.notifyWaiters();
    }
  }
}

function reportProgress(run: Run, progress: WaitOptions['progress']): () => void {
  if (!progress) return () => {};
  const { state } = run;
  const total = state.steps.length;
  const begun = new Set(state.steps.filter(({ status }) => status !== 'pending'));
  const onProgress = (_task: Task, message: string) => progress({ progress: begun.size, total, message });
  const onRecord = (record: RunRecord) => {
    const task = 'step' in record ? state.steps[record.step] : undefined;
    if (!task || begun.has(task) || record.type === 'failed') return;
    const { kind, message, name } = task.planned;
    progress({
      progress: begun.size,
      total,
      message: isMessage(kind) ? toText(task.output ?? '') : message || name,
    });
    begun.add(task);
  };
  run.on('record', onRecord).on('progress', onProgress);
  return () => void run.off('record', onRecord).off('progress', onProgress);
}
