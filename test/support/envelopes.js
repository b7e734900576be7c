import { connect, textOf } from './client.js';
import { tool, writeManual } from './files.js';
import { startUpstream } from './upstream.js';

export const YES = { action: 'accept', content: { confirm: true } };

/** A step that yields an event of its own name. */
export function step(name, actionType, actionMeta = {}, more = {}) {
  return { stepName: name, actionType, actionMeta, yield: [name], ...more };
}

export function confirm(name, query = 'Go on?', more = {}) {
  return step(name, 'confirmation_prompt', { query }, { actionDomain: 'user', ...more });
}

export const get = (name, more) => step(name, 'api__get', { key: name }, more);
export const post = (name, more) => step(name, 'api__post', { key: name }, more);

export function statusesOf({ steps }) {
  return Object.fromEntries(steps.map(({ stepName, status }) => [stepName, status]));
}

/**
 * An API whose tools `api__get`, `api__post` and `api__remove` take a `key` and answer `{key, …}`.
 * `behaviours` replaces the answer for a key, and `calls()` lists what has arrived as "POST key".
 */
export async function startApi(behaviours = {}) {
  const keyOf = ({ url }) => decodeURIComponent(url.slice(1).split('?')[0]);
  const upstream = await startUpstream((request, response) => {
    const key = keyOf(request);
    return behaviours[key]
      ? behaviours[key](request, response)
      : { key, ...(request.body && JSON.parse(request.body)) };
  });
  const template = (http_method) => ({
    call_template_type: 'http',
    http_method,
    url: `${upstream.url}/{key}`,
  });
  const withKey = (name, method, properties) => {
    const made = tool(name, template(method), { key: 'string', ...properties });
    return { ...made, inputs: { ...made.inputs, required: ['key'] } };
  };
  const tools = [
    withKey('get', 'GET'),
    withKey('post', 'POST', {
      value: {},
      count: 'integer',
      parts: { type: 'array', items: { type: 'object' } },
    }),
    withKey('remove', 'DELETE'),
  ];
  const calls = () => upstream.requests.map((request) => `${request.method} ${keyOf(request)}`);
  return { ...upstream, tools, manual: writeManual(tools), calls };
}

/** A behaviour that answers only once `open` is called. `reached` resolves when a request has arrived. */
export function gate() {
  let open, arrive;
  const opened = new Promise((resolve) => (open = resolve));
  const reached = new Promise((resolve) => (arrive = resolve));
  const behaviour = (request) => {
    arrive(request);
    return opened.then(() => ({ passed: true }));
  };
  return Object.assign(behaviour, { open, reached });
}

/** As `connect`, with `run` and `resume`, which give the parsed report. */
export async function connectForRuns(args, options) {
  return withRuns(await connect(args, options));
}

export function withRuns(server) {
  const report = async (name, args, options) => {
    const result = await server.call(name, args, options);
    if (!textOf(result).startsWith('{')) throw new Error(textOf(result));
    return { ...JSON.parse(textOf(result)), ...(result.isError && { isError: true }) };
  };
  return {
    ...server,
    report,
    run: (envelope, more, options) => report('run_envelope', { envelope, ...more }, options),
    resume: ({ run_id }, more, options) => report('resume_envelope', { run_id, ...more }, options),
  };
}

/** Answers the first question of an approval page, as a browser without scripts would. */
export async function answerOnPage(url, fields, headers = { origin: new URL(url).origin }) {
  const page = await (await fetch(url, { headers })).text();
  const question = /name="question" value="([^"]+)"/.exec(page)?.[1] ?? '';
  return fetch(url, {
    method: 'POST',
    headers,
    body: new URLSearchParams({ question, ...fields }),
    redirect: 'manual',
  });
}
