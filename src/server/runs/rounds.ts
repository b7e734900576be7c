import {
  createRequestStateCodec,
  inputRequired,
  type CallToolResult,
  type InputRequests,
} from '@modelcontextprotocol/server';
import { randomUUID } from 'node:crypto';
import { answerOrNothing } from '../../envelope/attend.ts';
import { messageOfPrompt, promptOf } from '../../envelope/run/questions.ts';
import type { Answer } from '../../envelope/run/records.ts';
import type { Run } from '../../envelope/run/run.ts';
import type { Question } from '../../envelope/run/state.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { asToolResult, invalidState, readReply, toElicitation, type Retry } from '../mcp/input.ts';
import type { Following, ToolRequest } from '../tools/request.ts';
import { followRun } from './follow.ts';
import { presentRun } from './present.ts';

// The SDK's client gives up after ten rounds.
const MOST_ROUNDS = 8;

/** What `requestState` carries from one round of questions to the next. */
interface Round {
  id: string;
  number: number;
  /** The hash of the call that it belongs to. */
  call: string;
  questions: string[];
  following: Following;
}

/** Ends a request with the run's questions, as revision 2026-07-28 asks them. */
export async function askRound(
  run: Run,
  questions: Question[],
  following: Following,
  request: ToolRequest,
  earlier: { call: string; number: number },
): Promise<CallToolResult> {
  const round: Round = {
    id: randomUUID(),
    number: earlier.number + 1,
    call: earlier.call,
    questions: questions.map(({ id }) => id),
    following,
  };
  const requestState = `${run.id}.${await codecOf(run, request).mint(round)}`;
  return asToolResult(inputRequired({ inputRequests: inputRequestsOf(run, questions), requestState }));
}

/** Takes the answers of a retried request, and goes on with its run. Any process on the store can. */
export async function continueRound(
  { state, responses, call, context }: Retry,
  request: ToolRequest,
): Promise<CallToolResult> {
  const [, id = '', signed = ''] = /^([^.]*)\.(.*)$/s.exec(state) ?? [];
  const runs = await request.bridge.runs();
  const proceed = async (run: Run) => {
    const round = await codecOf(run, request)
      .verify(signed, context)
      .catch((error: unknown) => {
        if (messageOf(error) !== 'expired') throw invalidState('It was altered');
      });
    if (!round) return presentRun(run, request);
    if (round.call !== call) throw invalidState('It belongs to another call');
    await run.journal.refresh();
    const asked = round.questions.flatMap((question) => run.state.questions.get(question) ?? []);
    const answers = answersTo(asked, responses);
    if (!(await run.answer(answers, { via: 'client', by: request.caller.name }, round.id)))
      throw invalidState('It has been used');
    // A question that got no answer is not pressed: the run waits, with a link.
    const asksOn = request.askInRound && answers.length === asked.length && round.number < MOST_ROUNDS;
    const askInRound: ToolRequest['askInRound'] = (_run, questions, following) =>
      askRound(run, questions, following, request, round);
    return followRun(
      run,
      { ...request, askInRound: asksOn ? askInRound : undefined },
      { ...round.following, awaitsAnswer: false },
    );
  };
  return runs.use(id, request.caller, proceed).catch((error: unknown) => {
    throw error instanceof Failure && error.code === 'not_found'
      ? invalidState('Its run was not found')
      : error;
  });
}

export function inputRequestsOf({ state }: Run, questions: Question[]): InputRequests {
  const prompts = questions.map((question) => promptOf(state, question));
  return Object.fromEntries(
    prompts.map((prompt) => [
      prompt.id,
      toElicitation({ message: messageOfPrompt(prompt), requestedSchema: prompt.form }),
    ]),
  );
}

export function answersTo(questions: Question[], responses: Record<string, unknown>): Answer[] {
  return questions.flatMap((question) => {
    const reply = readReply(responses[question.id]);
    return (reply && answerOrNothing(question, reply)) ?? [];
  });
}

function codecOf({ state }: Run, { bridge }: ToolRequest) {
  return createRequestStateCodec<Round>({
    key: state.header.key,
    ttlSeconds: bridge.catalog.settings.limits.question_seconds,
  });
}
