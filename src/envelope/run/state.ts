import type { Json, JsonObject } from '../../support/json.ts';
import { dependentsOf } from '../plan/graph.ts';
import type { PlannedStep } from '../plan/model.ts';
import type { Asking, Created, Place } from './records.ts';

export type TaskStatus =
  | 'pending'
  | 'running'
  | 'waiting'
  | 'completed'
  | 'failed'
  | 'declined'
  | 'skipped'
  | 'cancelled'
  | 'unknown'
  /** A `for_each` whose calls have become tasks of their own. */
  | 'expanded';

/** A step, or one call of a `for_each`. It stays `pending` when what it needs will never come. */
export interface Task extends Place {
  readonly planned: PlannedStep;
  status: TaskStatus;
  /** How many of the steps it needs, or once `expanded` of its calls, have yet to complete. */
  unmet: number;
  questionCount: number;
  calls?: Task[];
  element?: Json;
  output?: Json;
  raw?: JsonObject;
  notice?: string;
  silent?: boolean;
  error?: string;
  repeatable?: boolean;
  startedAt?: number;
  /** How often it has been started, after a retry or a takeover too. */
  starts?: number;
  /** The exact call that the person agreed to. */
  approval?: string;
  /** How often someone has asked for it to be tried again. */
  retried?: number;
}

export type Question = Asking & { id: string; task: Task };

/** What a journal says so far. Only `applyRecord` changes it, so it is a pure function of the records. */
export class RunState {
  readonly header: Created;
  readonly steps: Task[];
  readonly dependents: number[][];
  readonly questions = new Map<string, Question>();
  /** The reply that counted, for each round of questions. */
  readonly replies = new Map<string, string | undefined>();
  readonly #counts = new Map<TaskStatus, number>();
  /** The tasks that can start, the last listed first. */
  readonly #ready: Task[] = [];
  cancelled = false;

  constructor(header: Created) {
    this.header = header;
    const { steps } = header.plan;
    this.steps = steps.map((planned, step) => ({
      step,
      planned,
      status: 'pending',
      unmet: planned.needs.length,
      questionCount: 0,
    }));
    this.dependents = dependentsOf(steps.map(({ needs }) => needs));
    for (const task of this.steps.toReversed()) this.offer(task);
  }

  /** The steps that the envelope lists, without the confirmations that their events imply. */
  get listed(): Task[] {
    return this.steps.filter(({ planned }) => !planned.askedFor);
  }

  at({ step, item }: Place): Task | undefined {
    return item === undefined ? this.steps[step] : this.steps[step]?.calls?.[item];
  }

  count(status: Exclude<TaskStatus, 'pending'>): number {
    return this.#counts.get(status) ?? 0;
  }

  /** Nothing more may start. */
  get isHalted(): boolean {
    return this.cancelled || (this.header.options.on_error === 'stop' && this.count('failed') > 0);
  }

  /** The tasks to start now, in listed order. */
  nextTasks(): Task[] {
    const room = this.isHalted ? 0 : this.header.options.concurrency - this.count('running');
    return room > 0 ? this.#ready.slice(-room).reverse() : [];
  }

  setStatus(task: Task, status: TaskStatus): void {
    if (task.status === 'pending') {
      const index = this.#placeInQueue(task);
      if (this.#ready[index] === task) this.#ready.splice(index, 1);
    } else this.#counts.set(task.status, this.count(task.status) - 1);
    for (let number = task.questionCount; number > 0; number--)
      this.questions.delete(questionId(task, number));
    task.status = status;
    if (status === 'pending') this.offer(task);
    else this.#counts.set(status, this.count(status) + 1);
  }

  /** Queues a task if it can start. */
  offer(task: Task): void {
    if (task.status === 'pending' && task.unmet === 0) this.#ready.splice(this.#placeInQueue(task), 0, task);
  }

  ask(task: Task, asking: Asking): void {
    const id = questionId(task, ++task.questionCount);
    this.questions.set(id, { ...asking, id, task });
  }

  #placeInQueue({ step, item = -1 }: Task): number {
    let [low, high] = [0, this.#ready.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const other = this.#ready[middle];
      if (other && (other.step - step || (other.item ?? -1) - item) > 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** No two questions of a run share an id, so an old answer cannot settle a new question. */
export function questionId({ step, item }: Place, number: number): string {
  return `q${step}${item === undefined ? '' : `_${item}`}-${number}`;
}
