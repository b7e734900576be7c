import type { CallToolResult } from '@modelcontextprotocol/server';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape } from 'node:querystring';
import { Failure } from '../../support/failure.ts';
import { isObject, parseJsonOrText, stringifyJson, type JsonObject } from '../../support/json.ts';
import { readTrace } from '../../support/trace.ts';
import type { Bridge } from '../bridge.ts';
import { pathOf } from '../http/listen.ts';
import { abortOnClose, HttpRefusal, parseBody, readText, sendJson, TOOLS_PATH } from '../http/reply.ts';
import type { Visitor } from '../http/visitor.ts';
import type { WholeMeta } from '../results/whole.ts';
import { dispatchTool } from '../tools/index.ts';
import { describeFailure } from './failures.ts';
import { AS_PROGRAM } from './program.ts';
import { readQuery } from './query.ts';

// An upstream chooses the type of its bytes, and a page of its making must not run under this origin.
const INERT = {
  'content-security-policy': "sandbox; default-src 'none'",
  'x-content-type-options': 'nosniff',
};
const JSON_TYPE = 'application/json';

/** `POST /tools/NAME`: the arguments in, and the tool's own output back, uncut. */
export async function handleToolCall(
  bridge: Bridge,
  request: IncomingMessage,
  response: ServerResponse,
  { caller, mostBytes }: Visitor,
): Promise<void> {
  const signal = abortOnClose(response);
  const args = await readArguments(request, mostBytes);
  const name = unescape(pathOf(request).slice(TOOLS_PATH.length));
  try {
    const trace = readTrace(request.headers);
    sendResult(
      response,
      name,
      await dispatchTool(name, args, { bridge, caller, signal, trace, ...AS_PROGRAM }),
    );
  } catch (error) {
    const { status, retryAfter, ...described } = describeFailure(error);
    sendJson(
      response,
      status,
      { error: described },
      retryAfter === undefined ? {} : { 'retry-after': String(retryAfter) },
    );
  }
}

async function readArguments(request: IncomingMessage, mostBytes: number): Promise<JsonObject> {
  const text = await readText(request, mostBytes);
  const body = (text.trim() === '' ? null : parseBody(text)) ?? {};
  if (!isObject(body))
    throw new HttpRefusal(400, "Expected the body to be a JSON object of the tool's arguments.");
  const query = request.url?.slice(pathOf(request).length);
  return query ? { ...readQuery(new URLSearchParams(query)), ...body } : body;
}

function sendResult(response: ServerResponse, name: string, result: CallToolResult): void {
  if (result.isError) {
    const texts = result.content.flatMap((block) => (block.type === 'text' ? [block.text] : []));
    throw new Failure('upstream_error', `${name} failed: ${texts.join('\n')}`);
  }
  const { notice, runStatus } = (result._meta ?? {}) as WholeMeta;
  const [type, body] = bodyOf(result);
  if (notice) response.setHeader('utcp-wuce-notice', notice.replace(/[^ -~]/g, ' '));
  const status = runStatus === 'running' || runStatus === 'waiting' ? 202 : 200;
  response.writeHead(status, { ...INERT, 'content-type': type }).end(body);
}

function bodyOf({ content, structuredContent }: CallToolResult): [type: string, body: string | Buffer] {
  if (structuredContent !== undefined) return [JSON_TYPE, stringifyJson(structuredContent)];
  const only = content.length === 1 ? content[0] : undefined;
  if (only?.type === 'text')
    return [parseJsonOrText(only.text) === only.text ? 'text/plain; charset=utf-8' : JSON_TYPE, only.text];
  if (only?.type === 'image' || only?.type === 'audio') return toBytes(only.data, only.mimeType);
  if (only?.type === 'resource' && 'blob' in only.resource)
    return toBytes(only.resource.blob, only.resource.mimeType);
  return [JSON_TYPE, stringifyJson(content)];
}

function toBytes(base64: string, type = ''): [string, Buffer] {
  return [/^[\w.+-]+\/[ -~]+$/.test(type) ? type : 'application/octet-stream', Buffer.from(base64, 'base64')];
}
