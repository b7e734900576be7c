import type { IncomingMessage, ServerResponse } from 'node:http';
import { unescape } from 'node:querystring';
import { call } from '../../service/call.ts';
import type { Service } from '../../service/service.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import { readTrace } from '../../support/trace.ts';
import type { Admission } from '../auth/admission.ts';
import { pathOf } from '../web/listen.ts';
import { abortOnClose, HttpRefusal, parseBody, readText, sendJson, TOOLS_PATH } from '../web/reply.ts';
import { describeFailure } from './failures.ts';
import { readQuery } from './query.ts';
import { toHttpReply, WAIT_SECONDS } from './reply.ts';

// An upstream chooses the type of its bytes, and a page of its making must not run under this origin.
const INERT = {
  'content-security-policy': "sandbox; default-src 'none'",
  'x-content-type-options': 'nosniff',
};

/** `POST /tools/NAME`: the arguments in, and the tool's own output back, uncut. */
export async function handleToolCall(
  service: Service,
  request: IncomingMessage,
  response: ServerResponse,
  { caller, maxBytes }: Admission,
): Promise<void> {
  const signal = abortOnClose(response);
  const args = await readArguments(request, maxBytes);
  const name = unescape(pathOf(request).slice(TOOLS_PATH.length));
  try {
    const trace = readTrace(request.headers);
    const outcome = await call(name, args, { service, caller, signal, trace, waitSeconds: WAIT_SECONDS });
    const { status = 200, type, body, notice } = toHttpReply(outcome, name);
    if (notice) response.setHeader('utcp-wuce-notice', notice.replace(/[^ -~]/g, ' '));
    response.writeHead(status, { ...INERT, 'content-type': type }).end(body);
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

async function readArguments(request: IncomingMessage, maxBytes: number): Promise<JsonObject> {
  const text = await readText(request, maxBytes);
  const body = (text.trim() === '' ? null : parseBody(text)) ?? {};
  if (!isObject(body))
    throw new HttpRefusal(400, "Expected the body to be a JSON object of the tool's arguments.");
  const query = request.url?.slice(pathOf(request).length);
  return query ? { ...readQuery(new URLSearchParams(query)), ...body } : body;
}
