import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/server';
import type { Output } from '../../protocols/protocol.ts';
import { call } from '../../service/call.ts';
import { isError, type Outcome } from '../../service/outcome.ts';
import type { ServiceRequest } from '../../service/request.ts';
import { toFailure } from '../../support/failure.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { fitMedia, fitText, toMediaBlock, type Audience } from './content.ts';
import { fitProxied } from './proxied.ts';
import { fitReport } from './report.ts';

/** Calls any tool. A failure is a result too, so that the model can read it. */
export function callTool(name: string, args: JsonObject, request: ServiceRequest): Promise<CallToolResult> {
  return call(name, args, request)
    .then((outcome) => toToolResult(outcome, request))
    .catch(toErrorResult);
}

/** An outcome as a model gets it, cut to fit its context. */
export function toToolResult(outcome: Outcome, audience: Audience): CallToolResult {
  switch (outcome.kind) {
    case 'output':
      return fitOutput(outcome.output, audience, outcome.hasOutputSchema ?? false);
    case 'page':
      return toTextResult(outcome.text);
    case 'plan':
      return toTextResult(stringifyJson(outcome.report));
    case 'faults': {
      const next = 'Nothing has run. Mend these faults and send the envelope again.';
      return toTextResult(stringifyJson({ status: 'failed', faults: outcome.failure.faults, next }), true);
    }
    case 'run': {
      const { result_characters } = audience.service.catalog.settings.limits;
      const text = outcome.call?.error ?? stringifyJson(fitReport(outcome.report, result_characters));
      // A client refuses a success that does not fit the tool's output schema.
      return toTextResult(text, isError(outcome) || outcome.call?.hasOutputSchema);
    }
  }
}

export function toErrorResult(error: unknown): CallToolResult {
  return toTextResult(toFailure(error).message, true);
}

function toTextResult(text: string, isFailure = false): CallToolResult {
  return { content: [{ type: 'text', text }], ...(isFailure && { isError: true }) };
}

function fitOutput(output: Output, audience: Audience, hasOutputSchema: boolean): CallToolResult {
  if (output.kind === 'mcp') return fitProxied(output.result, audience, hasOutputSchema);
  const content: ContentBlock[] =
    output.kind === 'text'
      ? [{ type: 'text', text: fitText(output.text, audience) }]
      : fitMedia([toMediaBlock(output)], audience);
  if (output.notice) content.push({ type: 'text', text: output.notice });
  return { content };
}
