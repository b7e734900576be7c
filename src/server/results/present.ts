import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import type { Output } from '../../protocols/protocol.ts';
import { toFailure } from '../../support/failure.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';
import { fitMedia, toMediaBlock } from './media.ts';
import { fitProxied } from './proxied.ts';
import { fitText, type Audience } from './text.ts';

export function textResult(text: string): CallToolResult {
  return { content: [{ type: 'text', text }] };
}

export function jsonResult(value: JsonObject, audience: Audience): CallToolResult {
  return textResult(fitText(stringifyJson(value), audience));
}

export function failureResult(error: unknown): CallToolResult {
  return { ...textResult(toFailure(error).message), isError: true };
}

/** A tool's output as the model gets it. `promisesShape` is false if the tool is known to have no output schema. */
export function presentOutput(
  output: Output,
  bridge: Bridge,
  caller: Caller,
  promisesShape = true,
): CallToolResult {
  const audience = { bridge, caller };
  if (output.kind === 'mcp') return fitProxied(output.result, audience, promisesShape);
  const content: ContentBlock[] =
    output.kind === 'text'
      ? [{ type: 'text', text: fitText(output.text, audience) }]
      : fitMedia([toMediaBlock(output)], audience);
  if (output.notice) content.push({ type: 'text', text: output.notice });
  return { content };
}
