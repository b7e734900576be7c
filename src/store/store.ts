import { Failure } from '../support/failure.ts';
import type { JsonObject } from '../support/json.ts';

/** Keeps one append-only journal for each run. It does not look into the records. Faults are `store_error`s. */
export interface RunStore {
  /** Starts a journal, unless one of that id exists. */
  create(id: string, first: JsonObject): Promise<boolean>;
  /** Follows a journal until it is closed. `receive` gets every record once and in order, whoever wrote it. */
  open(id: string, receive: (record: JsonObject) => void): Promise<Journal | undefined>;
  /** The ids of the runs, the last changed first. */
  list(): Promise<string[]>;
  /** Deletes the journals that have not changed since then. */
  removeBefore(time: Date): Promise<void>;
  /** Spreads runs over replicas. Without one, the process that is asked about a run drives it. */
  readonly queue?: RunQueue;
  close(): Promise<void>;
}

/** Each method that writes has passed all records up to its own to `receive` by the time it resolves. */
export interface Journal {
  /** False as soon as this process has learnt that another has taken the run over. */
  readonly isOwner: boolean;
  /** Receives now what others have written, which would otherwise arrive shortly. */
  refresh(): Promise<void>;
  /** Adds a record that any process may write, such as an answer. It is durable on return. */
  post(record: JsonObject): Promise<void>;
  /** Becomes the owner under a new epoch, unless a live owner has the run. */
  claim(): Promise<boolean>;
  hasOwner(): Promise<boolean>;
  /** Adds records as the owner, or throws `Superseded`. Those not `durable` survive a kill but not a power cut. */
  append(records: JsonObject[], durable: boolean): Promise<void>;
  release(): Promise<void>;
  /** Tells the queue that the records received so far leave nothing to do. */
  settle?(): Promise<void>;
  close(): void;
}

export interface RunQueue {
  /** Starts taking runs: those enqueued, and any without a live owner that has changed since it was settled. */
  work(drive: (id: string) => Promise<void>): void;
  /** Has some replica drive the run now. It never fails, because the workers would find the run anyway. */
  enqueue(id: string): Promise<void>;
  /** Takes no more runs. */
  pause(): Promise<void>;
}

export function isRunId(id: string): boolean {
  return /^[\w-]{1,100}$/.test(id);
}

/** Another process has taken the run over, so this one must do nothing more for it. */
export class Superseded extends Failure {
  constructor() {
    super('store_error', 'Another process has taken over this run.');
  }
}
