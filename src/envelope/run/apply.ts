import type { Json } from '../../support/json.ts';
import type { Answer, OwnerRecord, Place, PostedRecord } from './records.ts';
import type { RunState, Task, TaskStatus } from './state.ts';

export const RETRYABLE: readonly TaskStatus[] = ['failed', 'declined', 'unknown'];
export const SKIPPABLE: readonly TaskStatus[] = [...RETRYABLE, 'pending', 'waiting'];

/** Adds one record to the state. Writers race, so a record that no longer applies changes nothing. */
export function applyRecord(state: RunState, record: OwnerRecord | PostedRecord): void {
  switch (record.type) {
    case 'recovered':
      for (const task of tasksOf(state.steps)) {
        if (task.status === 'running') state.setStatus(task, task.repeatable ? 'pending' : 'unknown');
      }
      return;
    case 'answered':
      if (!takeRound(state, record)) return;
      for (const answer of record.answers) applyAnswer(state, answer);
      return;
    case 'cancel':
      state.cancelled = true;
      return;
    case 'retry':
      if (!takeRound(state, record)) return;
      for (const task of tasksOf(record.steps.map((step) => state.steps[step]))) retry(state, task);
      return;
    case 'skip':
      for (const task of tasksOf(record.steps.map((step) => state.steps[step]))) {
        if (SKIPPABLE.includes(task.status)) state.setStatus(task, 'skipped');
      }
      return dropIdleConfirmations(state);
    case 'started':
    case 'asked':
    case 'expanded':
    case 'completed':
    case 'failed':
    case 'stopped':
      applyToTask(state, record);
  }
}

/** The steps, each followed by its calls if it is a `for_each`. */
export function tasksOf(steps: readonly (Task | undefined)[]): Task[] {
  return steps.flatMap((task) => (task ? [task, ...(task.calls ?? [])] : []));
}

/** An implied confirmation is no listed step, so it is given up with the last step that observes it. */
function dropIdleConfirmations(state: RunState): void {
  for (const task of state.steps) {
    const isIdle = task.planned.askedFor?.every((observer) => state.steps[observer]?.status === 'skipped');
    if (isIdle && SKIPPABLE.includes(task.status)) state.setStatus(task, 'skipped');
  }
}

/** False when an earlier record has used that round up. */
function takeRound({ replies }: RunState, { round, reply }: { round?: string; reply?: string }): boolean {
  if (round === undefined) return true;
  if (replies.has(round)) return false;
  replies.set(round, reply);
  return true;
}

function applyToTask(state: RunState, record: Extract<OwnerRecord, Place>): void {
  const task = state.at(record);
  if (!task) return;
  const canStart = task.status === 'pending' && task.unmet === 0 && !state.cancelled;
  if (task.status !== 'running' && !canStart) return;
  switch (record.type) {
    case 'started':
      task.repeatable = record.repeatable;
      task.startedAt ??= record.time;
      task.starts = (task.starts ?? 0) + 1;
      return state.setStatus(task, 'running');
    case 'asked':
      if (record.asking.kind !== 'upstream') state.setStatus(task, 'waiting');
      return state.ask(task, record.asking);
    case 'expanded':
      return expand(state, task, record.items);
    case 'completed':
      Object.assign(task, { notice: record.notice, silent: record.silent, raw: record.raw });
      return complete(state, task, record.output);
    case 'failed':
      task.error = record.error;
      return state.setStatus(task, 'failed');
    case 'stopped':
      return state.setStatus(task, 'cancelled');
  }
}

function expand(state: RunState, task: Task, items: Json[]): void {
  const { step, planned } = task;
  task.calls = items.map((element, item) => ({
    step,
    item,
    element,
    planned,
    status: 'pending',
    unmet: 0,
    questionCount: 0,
  }));
  if (items.length === 0) return complete(state, task, []);
  state.setStatus(task, 'expanded');
  task.unmet = items.length;
  for (const call of task.calls.toReversed()) state.offer(call);
}

function complete(state: RunState, task: Task, output: Json | undefined): void {
  task.output = output;
  state.setStatus(task, 'completed');
  const parent = task.item === undefined ? undefined : state.steps[task.step];
  if (parent) {
    if (--parent.unmet === 0)
      complete(
        state,
        parent,
        parent.calls?.map((call) => call.output ?? null),
      );
    return;
  }
  for (const index of task.silent ? [] : (state.dependents[task.step] ?? []).toReversed()) {
    const dependent = state.steps[index];
    if (dependent && --dependent.unmet === 0) state.offer(dependent);
  }
}

function applyAnswer(state: RunState, { question: id, verdict, value }: Answer): void {
  const question = state.questions.get(id);
  if (!question || state.cancelled) return;
  const { task } = question;
  if (question.kind === 'upstream') state.questions.delete(id);
  else if (question.kind === 'recovery' && verdict === 'happened') complete(state, task, undefined);
  else if (verdict !== 'yes') state.setStatus(task, question.kind === 'recovery' ? 'unknown' : 'declined');
  else if (question.kind === 'prompt') complete(state, task, value);
  else {
    if (question.kind === 'policy') task.approval = question.approval;
    state.setStatus(task, 'pending');
  }
}

function retry(state: RunState, task: Task): void {
  if (state.cancelled || !RETRYABLE.includes(task.status)) return;
  if (task.status === 'unknown') {
    state.setStatus(task, 'waiting');
    return state.ask(task, { kind: 'recovery' });
  }
  Object.assign(task, {
    error: undefined,
    approval: undefined,
    startedAt: undefined,
    retried: (task.retried ?? 0) + 1,
  });
  state.setStatus(task, 'pending');
}
