import { createRequestStateCodec, type CallToolResult } from '@modelcontextprotocol/server';
import { randomUUID } from 'node:crypto';
import type { RunState } from '../../envelope/run/state.ts';
import { answer } from '../../service/answer.ts';
import { follow, outcomeOf, toCallOutcome } from '../../service/follow.ts';
import type { Following, Outcome, RunOutcome } from '../../service/outcome.ts';
import type { ServiceRequest } from '../../service/request.ts';
import type { Service } from '../../service/service.ts';
import { ignoreNotFound, messageOf } from '../../support/failure.ts';
import { askInReply, invalidState, readReply, type Retry } from './input.ts';

// The SDK's client gives up after ten rounds.
const MAX_ROUNDS = 8;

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
  { state, following, prompts }: RunOutcome,
  service: Service,
  place: Pick<Round, 'call' | 'number'>,
): Promise<CallToolResult> {
  const round: Round = { id: randomUUID(), ...place, questions: prompts.map(({ id }) => id), following };
  return askInReply(prompts, `${state.header.id}.${await codecOf(state, service).mint(round)}`);
}

/** Takes the answers of a retried request, and goes on with its run. Any process on the store can. */
export async function continueRound(
  { state, responses, call, context }: Retry,
  request: ServiceRequest,
): Promise<{ outcome: Outcome; nextRound?: number }> {
  const { service, caller } = request;
  const [, id = '', signed = ''] = /^([^.]*)\.(.*)$/s.exec(state) ?? [];
  const continuing = service.withRun(id, caller, async (run) => {
    const round = await codecOf(run.state, service)
      .verify(signed, context)
      .catch((error: unknown) => {
        // The SDK gives the reason only as this word.
        if (messageOf(error) !== 'expired') throw invalidState('It was altered');
      });
    if (!round) return { outcome: toCallOutcome(await outcomeOf(run, { service, caller })) };
    if (round.call !== call) throw invalidState('It belongs to another call');
    const replies = new Map(round.questions.map((question) => [question, readReply(responses[question])]));
    const answered = await answer(service, run, { replies, round: round.id, via: 'client', by: caller.name });
    if (answered === 'stale') throw invalidState('It has been used');
    // A question that got no answer is not asked again: the run waits, with a link.
    const returnsQuestions = request.returnsQuestions && answered === 'answered' && round.number < MAX_ROUNDS;
    const outcome = await follow(
      run,
      { ...request, returnsQuestions },
      { ...round.following, awaitsAnswer: false },
    );
    return { outcome: toCallOutcome(outcome), nextRound: returnsQuestions ? round.number + 1 : undefined };
  });
  const continued = await continuing.catch(ignoreNotFound);
  if (!continued) throw invalidState('Its run was not found');
  return continued;
}

function codecOf({ header }: RunState, { catalog }: Service) {
  return createRequestStateCodec<Round>({
    key: header.key,
    ttlSeconds: catalog.settings.limits.question_seconds,
  });
}
