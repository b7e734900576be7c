import type { IncomingMessage, ServerResponse } from 'node:http';
import { ProtocolErrorCode } from '@modelcontextprotocol/server';
import { call } from '../../service/call.ts';
import { reportOf, type PlanOutcome, type RunOutcome } from '../../service/outcome.ts';
import type { ServiceRequest } from '../../service/request.ts';
import type { Service } from '../../service/service.ts';
import { isObject, type Json, type JsonObject } from '../../support/json.ts';
import { readTrace } from '../../support/trace.ts';
import type { Admission } from '../auth/admission.ts';
import { abortOnClose, HttpRefusal, readJson, sendJson } from '../web/reply.ts';
import { describeFailure } from './failures.ts';
import { WAIT_SECONDS } from './reply.ts';

const MAX_BATCH_SIZE = 100;
const { InvalidRequest, MethodNotFound, InvalidParams, InternalError } = ProtocolErrorCode;
const SERVER_ERROR = -32_000;

type Asked = Pick<ServiceRequest, 'service' | 'signal' | 'trace'>;

/** `POST /rpc`. JSON-RPC's own errors come with status 200, and a notification gets 204. */
export async function handleRpc(
  service: Service,
  request: IncomingMessage,
  response: ServerResponse,
  admission: Admission,
): Promise<void> {
  const asked = { service, signal: abortOnClose(response), trace: readTrace(request.headers) };
  const reply = await answerRpc(await readJson(request, admission.maxBytes), admission, asked);
  if (reply === undefined) response.writeHead(204).end();
  else sendJson(response, 200, reply);
}

/** The reply to a message or a batch, if it gets one. Throws `HttpRefusal` for a batch as a whole. */
export async function answerRpc(
  message: Json,
  admission: Admission,
  asked: Asked,
): Promise<Json | undefined> {
  const request: ServiceRequest = { ...asked, caller: admission.caller, waitSeconds: WAIT_SECONDS };
  if (!Array.isArray(message)) return answerOne(message, request);
  if (message.length === 0 || message.length > MAX_BATCH_SIZE)
    return errorReply(null, InvalidRequest, `Expected a batch of 1 to ${MAX_BATCH_SIZE} requests.`);
  admission.charge(message.length - 1);
  const replies = await Promise.all(message.map((one) => answerOne(one, request)));
  const given = replies.filter((reply) => reply !== undefined);
  return given.length > 0 ? given : undefined;
}

/** The reply to a message that was refused as a whole, under its id so that the client stops waiting. */
export function refusalReply(
  message: Json | undefined,
  { rpcCode, message: text, status, headers }: HttpRefusal,
): Json {
  const retry_after = headers['retry-after'] === undefined ? undefined : Number(headers['retry-after']);
  return errorReply(idOf(message), rpcCode, text, { status, retry_after });
}

async function answerOne(message: Json, request: ServiceRequest): Promise<Json | undefined> {
  const id = idOf(message);
  if (
    !isObject(message) ||
    message.jsonrpc !== '2.0' ||
    typeof message.method !== 'string' ||
    (message.id ?? null) !== id
  )
    return errorReply(
      id,
      InvalidRequest,
      'Expected {"jsonrpc": "2.0", "id": 1, "method": "execute_commands", "params": [steps]}.',
    );
  const isNotification = !('id' in message);
  const reply = await callMethod(id, message.method, message.params, isNotification, request);
  return isNotification ? undefined : reply;
}

async function callMethod(
  id: Json,
  method: string,
  params: Json | undefined,
  isNotification: boolean,
  request: ServiceRequest,
): Promise<Json> {
  const executes = method === 'execute_commands';
  if (!executes && method !== 'resume_envelope')
    return errorReply(
      id,
      MethodNotFound,
      `There is no method "${method}". Use execute_commands or resume_envelope.`,
    );
  const args = executes ? toRunArguments(params) : isObject(params) ? params : {};
  try {
    const tool = executes ? 'run_envelope' : method;
    // Nobody waits for a notification, so its run must not end when the client leaves.
    const outcome = await (isNotification
      ? call(tool, { ...args, wait_seconds: 0 }, { ...request, signal: new AbortController().signal })
      : call(tool, args, request));
    return { jsonrpc: '2.0', id, result: reportOf(outcome as PlanOutcome | RunOutcome) };
  } catch (error) {
    const { status, message, code, faults } = describeFailure(error);
    const rpcCode = status === 400 ? InvalidParams : code === 'internal' ? InternalError : SERVER_ERROR;
    return errorReply(id, rpcCode, message, { code, faults });
  }
}

/** The params are the envelope, alone or as the one positional parameter, or `steps` beside a run's options. */
function toRunArguments(params: Json | undefined): JsonObject {
  if (Array.isArray(params) && params.length === 1 && Array.isArray(params[0]))
    return { envelope: params[0] };
  if (!isObject(params)) return { envelope: params };
  const { steps, ...options } = params;
  return { envelope: steps, ...options };
}

function idOf(message: Json | undefined): Json {
  const id = isObject(message) ? message.id : null;
  return typeof id === 'string' || typeof id === 'number' || typeof id === 'bigint' ? id : null;
}

function errorReply(id: Json, code: number, message: string, data?: JsonObject): Json {
  return { jsonrpc: '2.0', id, error: { code, message, data } };
}
