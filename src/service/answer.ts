import type { Answerer, Reply } from '../envelope/asker.ts';
import { answerOf, answerOrNothing } from '../envelope/run/questions.ts';
import type { Run } from '../envelope/run/run.ts';
import type { Service } from './service.ts';

export interface Answering extends Answerer {
  /** By the id of each question that was asked. */
  replies: Map<string, Reply | undefined>;
  /** Of several sets of replies with the same round, only the first counts. */
  round?: string;
}

/** `stale` replies came too late, and changed nothing. With `unanswered`, a question is still open. */
export type AnswerOutcome = 'answered' | 'unanswered' | 'stale';

/**
 * Stores a person's replies, and has the run go on. On the page and in a terminal they can correct a reply, so
 * all count or none, and one that does not fit its form is thrown. From a client, those count that can.
 */
export async function answer(
  service: Service,
  run: Run,
  { replies, round, ...answerer }: Answering,
): Promise<AnswerOutcome> {
  const isClient = answerer.via === 'client';
  const asked = [...replies.keys()].flatMap((id) => run.state.questions.get(id) ?? []);
  if (!isClient && asked.length < replies.size) return 'stale';
  const answers = asked.flatMap((question) => {
    const reply = replies.get(question.id);
    return (reply && (isClient ? answerOrNothing : answerOf)(question, reply)) ?? [];
  });
  const outcome = answers.length === asked.length ? 'answered' : 'unanswered';
  if (outcome === 'unanswered' && !isClient) return outcome;
  if ((answers.length > 0 || round !== undefined) && !(await run.answer(answers, answerer, round)))
    return 'stale';
  if (!service.options.storeOnly) await (await service.runs()).drivers.wake(run);
  return outcome;
}
