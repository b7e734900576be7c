import { setTimeout as sleep } from 'node:timers/promises';
import { isInputRequiredResult, type CallToolResult } from '@modelcontextprotocol/client';
import type { ElicitResult, RequestOptions, Tool } from '@modelcontextprotocol/client';
import { nestingFailure } from '../../manual/limits.ts';
import { Failure } from '../../support/failure.ts';
import { nestsDeeperThan, type Json, type JsonObject } from '../../support/json.ts';
import { untilAborted, withDeadline, type OffClock } from '../deadline.ts';
import type { CallContext } from '../protocol.ts';
import { ServerFailure } from './failures.ts';
import type { Server } from './server.ts';
import type { Session } from './session.ts';
import type { UpstreamCall } from './question-router.ts';
import { upstreamOf } from './upstream.ts';

export type Target = { toolName: string } | { uri: string };

const MAX_QUESTIONS = 100;
const POLL_MS = 250;

/** Calls a tool or reads a resource, and relays progress and questions to whoever made this call. */
export function callUpstream(
  server: Server,
  target: Target,
  args: JsonObject,
  context: CallContext,
): Promise<CallToolResult> {
  return withDeadline(context, server.callSeconds, async ({ signal }, offClock) => {
    const upstream = await upstreamOf(server, context);
    // A start has its own limit, which only an envelope's or a policy's overrules.
    if (context.timeoutSeconds === undefined) await offClock(untilAborted(signal, upstream.session()));
    const call = describeCall(server, context, signal, offClock);
    const result = await upstream.use(signal, (session) => {
      const converse = () => callInRounds(session, call, requestFor(session, target, args, context));
      return session.isModern ? converse() : session.questions.run(call, converse);
    });
    const levels = context.limits.nesting_levels;
    if (nestsDeeperThan(result as Json, levels)) throw nestingFailure('The result', levels);
    return result;
  });
}

type Answers = { inputResponses?: Record<string, ElicitResult>; requestState?: string };
type Request = (answers: Answers, options: RequestOptions) => Promise<CallToolResult>;

function requestFor({ client }: Session, target: Target, args: JsonObject, context: CallContext): Request {
  const { tool, trace } = context;
  const meta = trace && { _meta: trace };
  const progress = thinOut(context);
  return async (answers, given) => {
    const options = { ...given, allowInputRequired: true, onprogress: progress };
    if ('toolName' in target) {
      const name = target.toolName;
      // The SDK reads from it which arguments also go in headers.
      const toolDefinition = { name, inputSchema: tool.inputs } as Tool;
      return client.callTool({ name, arguments: args, ...answers, ...meta }, { ...options, toolDefinition });
    }
    const read = await client.request(
      { method: 'resources/read', params: { ...target, ...answers, ...meta } },
      options,
    );
    if (isInputRequiredResult(read)) return { ...read, content: [] };
    return { content: read.contents.map((resource) => ({ type: 'resource', resource })) };
  };
}

/** A flood of progress is not passed on, since a slow client would leave it piling up here. */
function thinOut({ progress, limits }: CallContext): CallContext['progress'] {
  let count = 0;
  let lastAt = 0;
  return (
    progress &&
    ((update) => {
      if (++count > limits.stream_items && Date.now() - lastAt < POLL_MS) return;
      lastAt = Date.now();
      progress(update);
    })
  );
}

/** In the modern era a question ends the request, which is then made again with the answers. */
async function callInRounds(session: Session, call: UpstreamCall, request: Request): Promise<CallToolResult> {
  let answers: Answers = {};
  for (;;) {
    const result = await session.exchange(call.signal, (options) => request(answers, options), call);
    if (!isInputRequiredResult(result)) return result;
    const given: [string, ElicitResult][] = [];
    for (const [key, question] of Object.entries(result.inputRequests ?? {})) {
      if (question.method !== 'elicitation/create') throw unsupported(session.label, `"${question.method}"`);
      given.push([key, await call.ask({ ...question.params, key })]);
    }
    if (given.length === 0) await sleep(POLL_MS, undefined, { signal: call.signal });
    const inputResponses = given.length > 0 ? Object.fromEntries(given) : undefined;
    answers = { inputResponses, requestState: result.requestState };
  }
}

function describeCall(
  { label }: Server,
  context: CallContext,
  signal: AbortSignal,
  offClock: OffClock,
): UpstreamCall {
  const { elicit, secrets } = context;
  let asked = 0;
  const ask: UpstreamCall['ask'] = async (question, withdrawn) => {
    if (question.mode === 'url') throw unsupported(label, 'a web page to be opened');
    // The clock stands still during a question, so their number is what bounds the call.
    if (++asked > MAX_QUESTIONS)
      throw new ServerFailure(
        'limit_exceeded',
        `${label} asked more than ${MAX_QUESTIONS} questions in one call.`,
      );
    const message = secrets.maskResult(question.message);
    if (!elicit) {
      throw new ServerFailure(
        'confirmation_required',
        `${label} asks "${message}", but this client cannot show questions. Use one that supports elicitation.`,
      );
    }
    const { requestedSchema, key } = question;
    const answer = untilAborted(signal, elicit({ message, requestedSchema, key }));
    return offClock(withdrawn ? untilAborted(withdrawn, answer) : answer);
  };
  return { tool: context.tool.name, signal, canBeAsked: elicit !== undefined, offClock, ask };
}

function unsupported(label: string, what: string): Failure {
  const message = `${label} asks for ${what}, but only forms are relayed. Connect the client to it directly.`;
  return new ServerFailure('unsupported', message);
}
