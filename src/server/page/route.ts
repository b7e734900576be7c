import { timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { answerOf, promptOf } from '../../envelope/run/questions.ts';
import type { Run } from '../../envelope/run/run.ts';
import { isBusy, openQuestions } from '../../envelope/run/status.ts';
import type { Runs } from '../../envelope/runs.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import { isOwnConnection } from '../http/own-connections.ts';
import { readText } from '../http/reply.ts';
import { readForm } from './fields.ts';
import { PAGE_HEADERS, renderMessage } from './layout.ts';
import { PAGE_PATH, pathOfPage } from './link.ts';
import { renderRun, type Rejected } from './render.ts';

const LARGEST_FORM_BYTES = 1024 * 1024;
// Quick steps finish before the page is shown again, which matters in a browser without scripts.
const SETTLE_MS = 400;

type Page = { status: number; html: string; headers?: Record<string, string> };

const NOT_FOUND: Page = {
  status: 404,
  html: renderMessage(
    'Not found',
    'This link leads to no run. Check that it was copied whole; old runs are deleted.',
  ),
};

/** The approval page. GET changes nothing. */
export async function handlePage(
  runs: Runs,
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
): Promise<void> {
  const { status, html, headers } = await choosePage(runs, request, path).catch((error: unknown) => {
    if (error instanceof Failure && error.code === 'not_found') return NOT_FOUND;
    throw error;
  });
  response.writeHead(status, { ...PAGE_HEADERS, ...headers }).end(html);
}

async function choosePage(runs: Runs, request: IncomingMessage, path: string): Promise<Page> {
  if (isOwnConnection(request.socket))
    return refuse("The server's own tools may not use the approval page. Only the person can answer.");
  const [id = ''] = path.slice(PAGE_PATH.length).split('/');
  return runs.use(id, undefined, async (run): Promise<Page> => {
    if (!isSame(path, pathOfPage(run.state.header))) return NOT_FOUND;
    await run.journal.refresh();
    if (request.method === 'GET' || request.method === 'HEAD')
      return { status: 200, html: renderRun(run.state) };
    if (request.method !== 'POST')
      return { ...refuse('Use GET or POST.'), status: 405, headers: { allow: 'GET, HEAD, POST' } };
    if (!isSameOrigin(request))
      return refuse('An answer must be sent from the approval page itself. Open the link and answer there.');
    const rejected = await takeAnswer(
      runs,
      run,
      new URLSearchParams(await readText(request, LARGEST_FORM_BYTES)),
    );
    if (rejected)
      return { status: rejected.question === undefined ? 409 : 400, html: renderRun(run.state, rejected) };
    return { status: 303, html: '', headers: { location: path } };
  });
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

function isSameOrigin({ headers }: IncomingMessage): boolean {
  const { origin, host } = headers;
  if (origin === undefined) return headers['sec-fetch-site'] === 'same-origin';
  return URL.canParse(origin) && new URL(origin).host === host;
}

function isSame(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

function refuse(message: string): Page {
  return { status: 403, html: renderMessage('Refused', message) };
}
