import { parseJsonOrText, type Json } from '../../support/json.ts';
import type { BuiltInTool } from './request.ts';

// This is all that a model knows of WUCE, and some clients cut it at 2 KB.
const DESCRIPTION = `Runs a plan of tool calls (a WUCE envelope) in one go. The whole plan is checked first; independent steps run in parallel.
envelope is an array of steps:
- stepName: unique
- actionType: a tool's name, e.g. shop__get_order (or actionDomain: "shop", actionType: "get_order")
- actionMeta: its arguments
- yield: event names, emitted on success with the step's output
- observe: event(s) to wait for. List order alone does not order steps
- stepMsg: progress text
Pass data in actionMeta with "\${{ event }}" (keeps its JSON type), "\${{ event.lines[0].sku }}" (JMESPath) or "Text \${{ event.id }}". A reference also waits for its event. "\${{ input.x }}" reads input.
Built-in actionDomain and actionType {actionMeta}:
- user: confirmation_prompt {query}, input_prompt {query, schema?}, choice_prompt {query, options}, notify {message}
- flow: when {condition, value} (JMESPath on value; if false, dependents are skipped), for_each {items, tool, arguments} ("\${{ item }}" is each element), wait {seconds}
- filesystem (if enabled): cd, ls, read, mkdir, rm {path}, write {path, content}, cp, mv {from, to}
Put a confirmation_prompt before risky steps. The person sees the real calls. Steps listed after it wait for it, so list free work first.
Example:
[{"stepName":"Find","actionType":"shop__get_order","actionMeta":{"id":7},"yield":["order"]},
{"stepName":"Ask","actionDomain":"user","actionType":"confirmation_prompt","actionMeta":{"query":"Refund \${{ order.total }}?"},"yield":["ok"]},
{"stepName":"Refund","observe":"ok","actionType":"shop__refund","actionMeta":{"amount":"\${{ order.total }}"}}]
Returns {run_id, status, steps, next}. If status is running or waiting, do what next says; never send the plan again.`;

const STEP_NAMES = { type: 'array', items: { type: 'string' } };

export const runEnvelope: BuiltInTool = {
  definition: {
    name: 'run_envelope',
    description: DESCRIPTION,
    inputSchema: {
      type: 'object',
      properties: {
        envelope: { type: 'array', items: { type: 'object' }, description: 'The steps' },
        input: { type: 'object', description: 'The value of the event "input"' },
        result: {
          type: 'object',
          description: 'References to return in place of all outputs, e.g. {"id": "${{ order.id }}"}',
        },
        dry_run: { type: 'boolean', description: 'Only check and show the plan' },
        on_error: {
          type: 'string',
          enum: ['stop', 'continue'],
          description: 'continue skips only dependents',
        },
        concurrency: { type: 'integer', minimum: 1, description: 'Default 8' },
        timeout_seconds: { type: 'number', exclusiveMinimum: 0, description: 'Per step' },
        retries: { type: 'integer', minimum: 0, maximum: 100, description: 'Where it is safe' },
        wait_seconds: { type: 'number', minimum: 0, description: 'Default 45; then the run goes on alone' },
        idempotency_key: { type: 'string', description: 'The same key never starts a second run' },
      },
      required: ['envelope'],
    },
  },
  uncheckedArguments: ['envelope', 'input', 'result'],
  async call(args, request) {
    const { answerRunEnvelope } = await import('../runs/index.ts');
    return answerRunEnvelope({ ...args, input: unquote(args.input), result: unquote(args.result) }, request);
  },
};

export const resumeEnvelope: BuiltInTool = {
  definition: {
    name: 'resume_envelope',
    description:
      'Waits for a run of run_envelope, asks the person its open questions, and returns its report. Completed steps never run again.',
    inputSchema: {
      type: 'object',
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
    },
  },
  call: async (args, request) => (await import('../runs/index.ts')).answerResumeEnvelope(args, request),
};

/** Some clients send an object as a JSON string. */
function unquote(value: Json | undefined): Json | undefined {
  return typeof value === 'string' && /^\s*[[{]/.test(value) ? parseJsonOrText(value) : (value ?? undefined);
}
