import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Reply } from '../../envelope/asker.ts';
import { ANSWER_FIELD, isConfirmation } from '../../envelope/forms.ts';
import { isBoundTo } from '../../envelope/plan/tools.ts';
import { promptOf, type Prompt } from '../../envelope/run/questions.ts';
import type { Run } from '../../envelope/run/run.ts';
import type { Question, RunState } from '../../envelope/run/state.ts';
import { needsOwner, openQuestions, runStatus } from '../../envelope/run/status.ts';
import type { Runs } from '../../envelope/runs.ts';
import type { Options } from '../../manual/settings.ts';
import { answer as answerService } from '../../service/answer.ts';
import { follow } from '../../service/follow.ts';
import { Failure, toFailure, usageFailure } from '../../support/failure.ts';
import { tell } from '../terminal.ts';
import { parseObjectArgument } from './arguments.ts';
import { terminalAsker } from './ask.ts';
import { withSources, withStore, type StoreFlags } from './open.ts';
import { describePrompt, localUser, printRun } from './print.ts';

// Long enough to show how quick steps ended. The run does not need this process.
const WATCH_MS = 3000;

interface AnswerFlags extends StoreFlags {
  step?: string;
  value?: string;
  happened?: boolean;
}

/** `approve` and `decline`. The answer goes into the store, where the run's owner picks it up. */
export function answer(id: string, approves: boolean, flags: AnswerFlags): Promise<void> {
  return withStore(flags, (service) =>
    service.withRun(id, undefined, async (run, runs) => {
      const prompts = chooseQuestions(run.state, flags).map((question) => promptOf(run.state, question));
      const replies = new Map<string, Reply | undefined>();
      for (const prompt of prompts)
        replies.set(prompt.id, approves ? await replyTo(prompt, flags) : { action: 'decline' });
      const outcome = await answerService(service, run, { replies, via: 'terminal', by: localUser() });
      if (outcome === 'unanswered')
        throw new Failure('cancelled', 'No answer was given, so the run is still waiting.');
      if (outcome === 'stale')
        throw new Failure('not_found', 'The question is no longer open, so nothing was changed.');
      const shown = prompts.map((prompt) => describePrompt(prompt, process.stderr));
      tell(`${shown.join('\n\n')}\n\n${approves ? 'Approved' : 'Declined'}.`);
      await continueRun(runs, run, flags);
      printRun(run.state, flags);
      if (runStatus(run.state) === 'failed') process.exitCode = 1;
    }),
  );
}

function chooseQuestions(state: RunState, { step }: AnswerFlags): Question[] {
  const namesOf = ({ task }: Question) =>
    (task.planned.askedFor ?? [task.step]).map((index) => state.steps[index]?.planned.name);
  const open = openQuestions(state);
  const chosen = open.filter((question) => step === undefined || namesOf(question).includes(step));
  if (chosen.length > 0) return chosen;
  if (open.length === 0)
    throw new Failure('not_found', `The run has no open question: it is ${runStatus(state)}.`);
  throw usageFailure(
    `The step "${step}" has no open question. These have: ${open.flatMap(namesOf).join(', ')}.`,
  );
}

async function replyTo(prompt: Prompt, { value, happened }: AnswerFlags): Promise<Reply | undefined> {
  const fields = Object.keys(prompt.form.properties);
  if (happened && !fields.includes('happened'))
    throw usageFailure(
      `--happened is for a step that a crash interrupted, and "${prompt.stepName}" is none.`,
    );
  if (isConfirmation(prompt.form)) return { action: 'accept', content: { confirm: !happened, happened } };
  if (value !== undefined) {
    return {
      action: 'accept',
      content:
        fields.join() === ANSWER_FIELD ? { [ANSWER_FIELD]: value } : parseObjectArgument(value, '--value'),
    };
  }
  const asker = terminalAsker();
  if (asker) return asker.ask(prompt, new AbortController().signal);
  throw usageFailure(`The step "${prompt.stepName}" asks for input. Give it with --value.`);
}

async function continueRun(runs: Runs, run: Run, flags: AnswerFlags): Promise<void> {
  const { state, journal } = run;
  if (!needsOwner(state)) return;
  if (runs.store.queue) await runs.store.queue.enqueue(run.id);
  else if (!(await journal.hasOwner())) {
    await journal.refresh();
    return needsOwner(state) ? finishHere(run, flags) : undefined;
  }
  await run.untilIdle(WATCH_MS);
}

/** Only a run that a command started goes on here. A server's has variables that this shell may not share. */
async function finishHere(stored: Run, { envFile = [] }: AnswerFlags): Promise<void> {
  const origin = stored.state.header.origin as Options | undefined;
  if (!origin)
    return tell(
      'The server of this run has stopped. The answer is stored, and the run goes on when it is resumed.',
    );
  await withSources({ ...origin, envFiles: [...envFile, ...(origin.envFiles ?? [])] }, async (request) => {
    const obstacle = findObstacle(stored.state, request.service.catalog);
    if (obstacle)
      throw new Failure('denied', `The answer is stored, but the run cannot go on here. ${obstacle}`);
    await request.service.withRun(stored.id, undefined, (run) => follow(run, request));
  });
  await stored.journal.refresh();
}

function findObstacle({ listed }: RunState, catalog: Catalog): string | undefined {
  for (const { status, planned } of listed) {
    if (status !== 'pending') continue;
    const entry = catalog.find(planned.tool.fullName, LOCAL_CALLER);
    if (!entry || !isBoundTo(entry, planned.tool))
      return `${planned.tool.name} has changed since the run was planned. Start a new run.`;
    try {
      entry.expansion.current();
    } catch (error) {
      return toFailure(error).message;
    }
  }
  return undefined;
}
