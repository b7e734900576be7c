import type { IncomingMessage, ServerResponse } from 'node:http';
import { answerOf, promptOf } from '../../envelope/run/questions.ts';
import type { Run } from '../../envelope/run/run.ts';
import { isBusy, openQuestions } from '../../envelope/run/status.ts';
import type { Runs } from '../../envelope/runs.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import { isSameSecret } from '../../support/hash.ts';
import { isOwnConnection } from '../http/own-connections.ts';
import { readText } from '../http/reply.ts';
import type { Site } from '../http/site.ts';
import { readForm } from './fields.ts';
import { PAGE_HEADERS } from './layout.ts';
import { PAGE_PATH, pathOfPage } from './link.ts';
import { admitOwner, type PageGate } from './owner.ts';
import { NOT_FOUND, refuse, type Page } from './pages.ts';
import { renderRun, type Rejected } from './render.ts';

const LARGEST_FORM_BYTES = 1024 * 1024;
// Quick steps finish before the page is shown again, which matters in a browser without scripts.
const SETTLE_MS = 400;

/** The approval page. GET changes nothing. */
export async function handlePage(
  runs: Runs,
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  gate: PageGate,
): Promise<Page> {
  const page = await choosePage(runs, request, path, gate).catch((error: unknown) => {
    if (error instanceof Failure && error.code === 'not_found') return NOT_FOUND;
    throw error;
  });
  response.writeHead(page.status, { ...PAGE_HEADERS, ...page.headers }).end(page.html);
  return page;
}

async function choosePage(runs: Runs, request: IncomingMessage, path: string, gate: PageGate): Promise<Page> {
  if (isOwnConnection(request.socket))
    return refuse("The server's own tools may not use the approval page. Only the person can answer.");
  const isPost = request.method === 'POST';
  if (!isPost && request.method !== 'GET' && request.method !== 'HEAD')
    return { ...refuse('Use GET or POST.'), status: 405, headers: { allow: 'GET, HEAD, POST' } };
  const form = new URLSearchParams(isPost ? await readText(request, LARGEST_FORM_BYTES) : '');
  const [id = ''] = path.slice(PAGE_PATH.length).split('/');
  return admitOwner(gate, request, form, (judge) =>
    runs.use(id, undefined, async (run): Promise<Page> => {
      if (!isSameSecret(path, pathOfPage(run.state.header))) return NOT_FOUND;
      if (isPost && !isSameOrigin(request, gate.site))
        return refuse(
          'An answer must be sent from the approval page itself. Open the link and answer there.',
        );
      return judge(run.state.header) ?? showRun(runs, run, isPost ? form : undefined);
    }),
  );
}

async function showRun(runs: Runs, run: Run, form: URLSearchParams | undefined): Promise<Page> {
  await run.journal.refresh();
  if (!form) return { status: 200, html: renderRun(run.state) };
  const rejected = await takeAnswer(runs, run, form);
  if (rejected)
    return { status: rejected.question === undefined ? 409 : 400, html: renderRun(run.state, rejected) };
  return { status: 303, html: '', headers: { location: pathOfPage(run.state.header) } };
}

async function takeAnswer(runs: Runs, run: Run, values: URLSearchParams): Promise<Rejected | undefined> {
  const question = openQuestions(run.state).find(({ id }) => id === values.get('question'));
  if (!question) return { message: 'That question is no longer open, so nothing was changed.' };
  let answer;
  try {
    answer = answerOf(question, readForm(promptOf(run.state, question).form, values));
  } catch (error) {
    return {
      question: question.id,
      values,
      message: toFailure(error).message.replace(/^The arguments/, 'The values'),
    };
  }
  if (!answer) return { question: question.id, values, message: 'Choose one of the buttons.' };
  await run.answer([answer], { via: 'page', by: run.state.header.caller });
  await runs.drivers.wake(run);
  const deadline = performance.now() + SETTLE_MS;
  while (isBusy(run.state) && performance.now() < deadline)
    await run.nextChange(deadline - performance.now());
  return undefined;
}

function isSameOrigin({ headers }: IncomingMessage, site: Site): boolean {
  const { origin, host } = headers;
  return origin === undefined ? headers['sec-fetch-site'] === 'same-origin' : site.isOwnOrigin(origin, host);
}
