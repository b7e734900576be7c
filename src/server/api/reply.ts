import type { CallToolResult } from '@modelcontextprotocol/server';
import { upstreamFailure } from '../../protocols/failures.ts';
import { mediaIn, textsOfResult } from '../../protocols/mcp/content.ts';
import type { Output } from '../../protocols/protocol.ts';
import { reportOf, type Outcome } from '../../service/outcome.ts';
import { Failure } from '../../support/failure.ts';
import { parseJsonOrText, stringifyJson } from '../../support/json.ts';

/** UTCP clients give up after 30 s, and a client that leaves cancels its run. */
export const WAIT_SECONDS = 25;

export interface HttpReply {
  status?: number;
  type: string;
  body: string | Buffer;
  notice?: string;
}

/** An outcome as a program gets it: uncut, since half a document cannot be parsed, and with failures thrown. */
export function toHttpReply(outcome: Outcome, tool: string): HttpReply {
  switch (outcome.kind) {
    case 'output':
      return fromOutput(outcome.output, tool);
    case 'page':
      return fromText(outcome.text);
    case 'plan':
    case 'faults':
      return fromJson(reportOf(outcome));
    case 'run': {
      const { call, report } = outcome;
      if (call?.error) throw upstreamFailure(call.error);
      if (call && report.status === 'declined')
        throw new Failure('denied', `The person declined the call of ${call.tool}.`);
      return { ...fromJson(report), status: ['running', 'waiting'].includes(report.status) ? 202 : 200 };
    }
  }
}

function fromOutput(output: Output, tool: string): HttpReply {
  if (output.kind === 'mcp') return fromMcpResult(output.result, tool);
  const reply = output.kind === 'text' ? fromText(output.text) : fromBytes(output.bytes, output.mimeType);
  return { ...reply, notice: output.notice };
}

function fromMcpResult(result: CallToolResult, tool: string): HttpReply {
  const [text] = textsOfResult(result, tool);
  const { content, structuredContent } = result;
  if (structuredContent !== undefined) return fromJson(structuredContent);
  if (content.length !== 1) return fromJson(content);
  const [media] = content.map(mediaIn);
  if (media) return fromBytes(Buffer.from(media.data, 'base64'), media.mimeType);
  return text === undefined ? fromJson(content) : fromText(text);
}

function fromText(body: string): HttpReply {
  return { type: parseJsonOrText(body) === body ? 'text/plain; charset=utf-8' : 'application/json', body };
}

function fromJson(value: unknown): HttpReply {
  return { type: 'application/json', body: stringifyJson(value) };
}

function fromBytes(body: Buffer, type = ''): HttpReply {
  return { type: /^[\w.+-]+\/[ -~]+$/.test(type) ? type : 'application/octet-stream', body };
}
