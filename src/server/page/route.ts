import type { IncomingMessage, ServerResponse } from 'node:http';
import { promptOf } from '../../envelope/run/questions.ts';
import type { Run } from '../../envelope/run/run.ts';
import { openQuestions } from '../../envelope/run/status.ts';
import { answer } from '../../service/answer.ts';
import type { Service } from '../../service/service.ts';
import { ignoreNotFound, toFailure } from '../../support/failure.ts';
import { isSameSecret } from '../../support/hash.ts';
import { isOwnConnection } from '../web/own-connections.ts';
import { readText } from '../web/reply.ts';
import type { Site } from '../web/site.ts';
import { readForm } from './fields.ts';
import { PAGE_HEADERS } from './layout.ts';
import { PAGE_PATH, pathOfPage } from './link.ts';
import { admitOwner, type PageGate } from './owner.ts';
import { NOT_FOUND, refuse, type Page } from './pages.ts';
import { renderRun, type Rejected } from './render.ts';

const MAX_FORM_BYTES = 1024 * 1024;
// Quick steps finish before the page is shown again, which matters in a browser without scripts.
const SETTLE_MS = 400;
const NO_LONGER_OPEN: Rejected = { message: 'That question is no longer open, so nothing was changed.' };

/** The approval page. GET changes nothing. */
export async function handlePage(
  service: Service,
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  gate: PageGate,
): Promise<Page> {
  const page = (await choosePage(service, request, path, gate).catch(ignoreNotFound)) ?? NOT_FOUND;
  response.writeHead(page.status, { ...PAGE_HEADERS, ...page.headers }).end(page.html);
  return page;
}

async function choosePage(
  service: Service,
  request: IncomingMessage,
  path: string,
  gate: PageGate,
): Promise<Page> {
  if (isOwnConnection(request.socket))
    return refuse("The server's own tools may not use the approval page. Only the person can answer.");
  const isPost = request.method === 'POST';
  if (!isPost && request.method !== 'GET' && request.method !== 'HEAD')
    return { ...refuse('Use GET or POST.'), status: 405, headers: { allow: 'GET, HEAD, POST' } };
  const form = new URLSearchParams(isPost ? await readText(request, MAX_FORM_BYTES) : '');
  const [id = ''] = path.slice(PAGE_PATH.length).split('/');
  return admitOwner(gate, request, form, (checkOwner) =>
    service.withRun(id, undefined, async (run): Promise<Page> => {
      if (!isSameSecret(path, pathOfPage(run.state.header))) return NOT_FOUND;
      if (isPost && !isSameOrigin(request, gate.site))
        return refuse(
          'An answer must be sent from the approval page itself. Open the link and answer there.',
        );
      return checkOwner(run.state.header) ?? showRun(service, run, isPost ? form : undefined);
    }),
  );
}

async function showRun(service: Service, run: Run, form: URLSearchParams | undefined): Promise<Page> {
  if (!form) return { status: 200, html: renderRun(run.state) };
  const rejected = await takeAnswer(service, run, form);
  if (rejected)
    return { status: rejected.question === undefined ? 409 : 400, html: renderRun(run.state, rejected) };
  return { status: 303, html: '', headers: { location: pathOfPage(run.state.header) } };
}

async function takeAnswer(
  service: Service,
  run: Run,
  values: URLSearchParams,
): Promise<Rejected | undefined> {
  const question = openQuestions(run.state).find(({ id }) => id === values.get('question'));
  if (!question) return NO_LONGER_OPEN;
  const replies = new Map([[question.id, readForm(promptOf(run.state, question).form, values)]]);
  try {
    const outcome = await answer(service, run, { replies, via: 'page', by: run.state.header.caller });
    if (outcome === 'stale') return NO_LONGER_OPEN;
    if (outcome === 'unanswered')
      return { question: question.id, values, message: 'Choose one of the buttons.' };
  } catch (error) {
    const { code, message } = toFailure(error);
    if (code !== 'invalid_arguments') throw error;
    return { question: question.id, values, message };
  }
  await run.untilIdle(SETTLE_MS);
  return undefined;
}

function isSameOrigin({ headers }: IncomingMessage, site: Site): boolean {
  const { origin, host } = headers;
  return origin === undefined ? headers['sec-fetch-site'] === 'same-origin' : site.isOwnOrigin(origin, host);
}
