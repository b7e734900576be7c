import type { RunOptions } from '../envelope/run/records.ts';
import type { Steering } from '../envelope/steer.ts';
import { respellerOf } from '../manual/fields.ts';
import { checkArguments } from '../schema/validate.ts';
import { amendFailure } from '../support/failure.ts';
import type { Json, JsonObject } from '../support/json.ts';

// The options of `run` and `resume` are the arguments of run_envelope and resume_envelope, on every front end.

const STEP_NAMES = { type: 'array', items: { type: 'string' } };

export const RUN_SCHEMA = {
  type: 'object' as const,
  properties: {
    envelope: { type: 'array', items: { type: 'object' }, description: 'The steps' },
    input: { type: 'object', description: 'The value of the event "input"' },
    result: {
      type: 'object',
      description: 'References to return in place of all outputs, e.g. {"id": "${{ order.id }}"}',
    },
    dry_run: { type: 'boolean', description: 'Only check and show the plan' },
    on_error: { type: 'string', enum: ['stop', 'continue'], description: 'continue skips only dependents' },
    concurrency: { type: 'integer', minimum: 1, description: 'Default 8' },
    timeout_seconds: { type: 'number', exclusiveMinimum: 0, description: 'Per step' },
    retries: { type: 'integer', minimum: 0, maximum: 100, description: 'Where it is safe' },
    wait_seconds: { type: 'number', minimum: 0, description: 'Default 45; then the run goes on alone' },
    idempotency_key: { type: 'string', description: 'The same key never starts a second run' },
  },
  required: ['envelope'],
};

export const RESUME_SCHEMA = {
  type: 'object' as const,
  properties: {
    run_id: { type: 'string' },
    wait_seconds: {
      type: 'number',
      minimum: 0,
      description: 'If given, also waits for an answer on the approval page',
    },
    cancel: { type: 'boolean' },
    retry: { ...STEP_NAMES, description: 'Failed, declined or unknown steps to try again' },
    skip: { ...STEP_NAMES, description: 'Steps to give up, with their dependents' },
  },
  required: ['run_id'],
};

type RunArguments = Partial<RunOptions> & {
  envelope: Json;
  input?: Json;
  result?: Json;
  dry_run?: boolean;
  wait_seconds?: number;
  idempotency_key?: string;
};

export function checkRunOptions(given: JsonObject): RunArguments {
  // These three take more forms than clients accept in a schema, and the planner checks them.
  const anyForm = ['envelope', 'input', 'result'];
  // Ignoring `dryRun` would make the writes that it was meant to prevent.
  const respelt = respellerOf(RUN_SCHEMA.properties)(given);
  return checkOptions('run_envelope', RUN_SCHEMA, respelt, anyForm) as RunArguments;
}

export function checkResumeOptions(given: JsonObject) {
  const respelt = respellerOf(RESUME_SCHEMA.properties)(given);
  const checked = checkOptions('resume_envelope', RESUME_SCHEMA, respelt);
  return checked as JsonObject & Steering & { run_id: string; wait_seconds?: number };
}

/** The arguments of a built-in tool, converted to the types of its schema. */
export function checkOptions(
  tool: string,
  schema: object,
  given: JsonObject,
  unchecked: string[] = [],
): JsonObject {
  try {
    const open = unchecked.filter((key) => key in given).map((key) => [key]);
    return checkArguments({ inputs: schema as JsonObject }, given, open);
  } catch (error) {
    throw amendFailure(error, { message: (text) => `${tool} failed: ${text}` });
  }
}
