import type { Json, JsonObject } from '../../support/json.ts';
import type { Trace } from '../../support/trace.ts';
import type { Form } from '../forms.ts';
import type { Plan } from '../plan/model.ts';

// The journal's format. Stored journals must open in every later release, so add to it but never change it.

export const JOURNAL_FORMAT = 1;

export type RunOptions = {
  on_error: 'stop' | 'continue';
  concurrency: number;
  timeout_seconds?: number;
  retries?: number;
};

/** The first record. */
export type Created = {
  type: 'created';
  format: number;
  id: string;
  time: string;
  caller: string;
  plan: Plan;
  input?: Json;
  options: RunOptions;
  /** It stands for one call of a tool, whose own result the caller expects. */
  direct?: boolean;
  /** Tells whether an idempotency key has come with the same envelope again. */
  requestHash?: string;
  /** The trace that its calls belong to, whichever process makes them. */
  trace?: Trace;
  /** Part of the approval link. */
  token: string;
  /** Signs `requestState`. It never leaves the store. */
  key: string;
  /** How a command named its sources, so that `approve` can finish a run that the command left waiting. */
  origin?: JsonObject;
};

/** A step, or one call of a `for_each`. */
export type Place = { step: number; item?: number };

export type Asking =
  /** The step is itself a question. `args` are its own, filled in. */
  | { kind: 'prompt'; args: JsonObject }
  /** Policy wants consent for exactly this call. */
  | { kind: 'policy'; args: JsonObject; approval: string }
  /** A write was caught in flight, and someone wants it repeated. */
  | { kind: 'recovery' }
  /** A call in flight asks: an MCP server's tool, or a saved envelope, which `insists` on a real answer. */
  | { kind: 'upstream'; message: string; form: Form; insists?: boolean };

export type Answer = {
  question: string;
  /** `happened` says that a write caught in flight did take place. */
  verdict: 'yes' | 'no' | 'happened' | 'dismissed';
  value?: Json;
};

/** Only the run's owner writes these. */
export type OwnerRecord =
  | (Place &
      (
        | { type: 'started'; repeatable: boolean; time: number }
        /** A `silent` step yields nothing. `raw` is the output of a direct call as its tool gave it. */
        | { type: 'completed'; output?: Json; notice?: string; silent?: boolean; raw?: JsonObject }
        | { type: 'failed'; error: string }
        | { type: 'stopped' }
        | { type: 'expanded'; items: Json[] }
        | { type: 'asked'; asking: Asking }
      ))
  /** Whatever was in flight has lost its process. */
  | { type: 'recovered' };

/** Any process may write these. One that no longer applies changes nothing. */
export type PostedRecord =
  /** Of several with one `round`, only the first counts; `reply` tells its writer which that was. */
  | {
      type: 'answered';
      answers: Answer[];
      via: string;
      by: string;
      time: string;
      round?: string;
      reply?: string;
    }
  | { type: 'cancel' }
  /** Of several with one `round`, only the first counts. */
  | { type: 'retry'; steps: number[]; round?: string }
  | { type: 'skip'; steps: number[] };

export type RunRecord = Created | OwnerRecord | PostedRecord;
