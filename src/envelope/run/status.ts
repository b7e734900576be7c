import { reach } from '../../support/collections.ts';
import type { Question, RunState, Task, TaskStatus } from './state.ts';

export type RunStatus =
  | 'planned'
  | 'running'
  | 'waiting'
  | 'completed'
  | 'declined'
  | 'failed'
  | 'cancelled'
  | 'interrupted';
export type StepStatus = Exclude<TaskStatus, 'expanded'>;

const DEAD_ENDS: readonly StepStatus[] = ['failed', 'declined', 'skipped'];
// The first of these that one of its calls has is the status of a `for_each`.
const CALL_STATUSES: readonly StepStatus[] = [
  'waiting',
  'running',
  'unknown',
  'failed',
  'declined',
  'cancelled',
  'skipped',
  'pending',
];

/** The questions that are worth asking: in a run that has stopped, an answer could start nothing. */
export function openQuestions(state: RunState): Question[] {
  return [...state.questions.values()].filter((question) => isOpen(state, question));
}

export function isOpen(state: RunState, { id, kind }: Question): boolean {
  if (state.cancelled || !state.questions.has(id)) return false;
  return !state.isHalted || kind === 'upstream' || kind === 'recovery';
}

/** It is asked at every change, and a `for_each` may have thousands of questions. */
export function hasOpenQuestion(state: RunState): boolean {
  for (const question of state.questions.values()) if (isOpen(state, question)) return true;
  return false;
}

/** Whether an owner has something to do, or to wait for. */
export function needsOwner(state: RunState): boolean {
  return state.count('running') > 0 || state.nextTasks().length > 0;
}

/** Whether the run moves on without anyone's answer. */
export function isBusy(state: RunState): boolean {
  if (state.nextTasks().length > 0) return true;
  const asking = openQuestions(state).filter(({ kind }) => kind === 'upstream');
  return state.count('running') > new Set(asking.map(({ task }) => task)).size;
}

export function runStatus(state: RunState): RunStatus {
  if (hasOpenQuestion(state)) return 'waiting';
  if (needsOwner(state)) return 'running';
  if (state.cancelled) return 'cancelled';
  if (state.count('unknown') > 0) return 'interrupted';
  if (state.count('failed') > 0) return 'failed';
  return state.count('declined') > 0 ? 'declined' : 'completed';
}

/** The status of each step as a person sees it, in which a step that can no longer run is `skipped`. */
export function stepStatuses(state: RunState): StepStatus[] {
  const asking = new Set(openQuestions(state).map(({ task }) => task));
  const unreached = state.cancelled ? 'cancelled' : state.isHalted ? 'skipped' : 'pending';
  const statusOf = (task: Task): StepStatus => {
    if (asking.has(task)) return 'waiting';
    if (task.status === 'pending' || task.status === 'waiting') return unreached;
    if (task.status !== 'expanded') return task.status;
    const ofCalls = new Set(task.calls?.map(statusOf));
    return CALL_STATUSES.find((status) => ofCalls.has(status)) ?? 'running';
  };
  const statuses = state.steps.map(statusOf);

  const dead = state.steps.filter(
    ({ step, status, silent }) =>
      silent || (status !== 'pending' && DEAD_ENDS.includes(statuses[step] ?? 'pending')),
  );
  const cutOff = reach(
    dead.flatMap(({ step }) => state.dependents[step] ?? []),
    (step) => state.dependents[step] ?? [],
  );
  for (const step of cutOff) statuses[step] = 'skipped';
  for (const { step, planned } of state.steps) {
    const status = statuses[step];
    if (status !== 'waiting' && status !== 'declined') continue;
    for (const observer of planned.askedFor ?? [])
      if (state.steps[observer]?.status === 'pending') statuses[observer] = status;
  }
  return statuses;
}

export function errorOf({ error, calls }: Task): string | undefined {
  const failed = calls?.filter(({ status }) => status === 'failed') ?? [];
  const [first] = failed;
  if (!first) return error;
  return `Item ${first.item}: ${first.error}${failed.length > 1 ? ` (${failed.length - 1} more items failed too)` : ''}`;
}
