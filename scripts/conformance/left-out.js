/** What is not expected to pass: whole scenarios, or only their `checks`. */
export const LEFT_OUT = [
  {
    scenarios:
      /^(resources-|prompts-|completion-|logging-|sep-2164-|tools-call-with-logging|input-required-result-non-tool)/,
    reason: 'Resources, prompts, completions and logging are not declared.',
  },
  {
    scenarios:
      /^tools-call-sampling|^input-required-result-(basic-sampling|basic-list-roots|multiple-input|capability-check)/,
    reason: 'It needs a tool that asks for sampling or roots. Only forms are asked.',
  },
  {
    scenarios: /^caching$/,
    checks: /^sep-2549-(prompts|resources)-/,
    reason: 'It also lists resources and prompts.',
  },
  {
    scenarios: /^server-stateless$/,
    checks: /^sep-2575-(server-rejects-undeclared-capability|missing-capability-http-400)$/,
    reason: 'Two checks need a tool that asks for sampling.',
  },
  {
    scenarios: /^json-schema-2020-12$/,
    reason:
      'It wants a name without a manual and a schema unchanged. Schemas are rewritten so that every client takes them.',
  },
  { scenarios: /^http-custom-header-/, reason: 'No tool is listed with x-mcp-header, which is optional.' },
  { scenarios: /^server-sse-polling$/, reason: 'Streams are not resumable, which is optional.' },
  {
    scenarios: /^input-required-result-ignore-extra-params$/,
    reason: 'It sends an answer without a requestState. An answer counts only for a question that was asked.',
  },
  {
    scenarios: /^tasks-lifecycle$/,
    checks: /^sep-2663-tasks-get-status-failed$/,
    reason: 'One check needs a tool that ends in a protocol error. A failure is always an isError result.',
  },
  { scenarios: /^tasks-required-task-error$/, reason: 'No tool requires tasks.' },
  { scenarios: /^tasks-status-notifications$/, reason: 'The suite skips it.' },
];
