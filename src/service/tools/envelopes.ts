import { parseJsonOrText, type Json } from '../../support/json.ts';
import { RESUME_SCHEMA, RUN_SCHEMA } from '../options.ts';
import type { BuiltInTool } from './built-in.ts';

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

export const runEnvelope: BuiltInTool = {
  definition: { name: 'run_envelope', description: DESCRIPTION, inputSchema: RUN_SCHEMA },
  checksItself: true,
  call: async (args, request) =>
    (await import('../run.ts')).run(
      { ...args, input: unquote(args.input), result: unquote(args.result) },
      request,
    ),
};

export const resumeEnvelope: BuiltInTool = {
  definition: {
    name: 'resume_envelope',
    description:
      'Waits for a run of run_envelope, asks the person its open questions, and returns its report. Completed steps never run again.',
    inputSchema: RESUME_SCHEMA,
  },
  checksItself: true,
  call: async (args, request) => (await import('../run.ts')).resume(args, request),
};

/** Some clients send an object as a JSON string. */
function unquote(value: Json | undefined): Json | undefined {
  return typeof value === 'string' && /^\s*[[{]/.test(value) ? parseJsonOrText(value) : (value ?? undefined);
}
