import assert from 'node:assert/strict';
import { echoOf, itemsOf, longTextOf } from './expected.js';

const ECHOES = ['get', 'post', 'websocket', 'tcp', 'cli'];
const STREAMS = ['sse', 'ndjson'];
const BROKEN = /connection|Cannot reach|closed/i;

/** A failure that the death of an upstream explains. Any other is a wrong reply. */
export class Interrupted extends Error {}

/** How often each kind of call is made, and what it does and checks. */
export const KINDS = {
  http: [330, (job) => echo(job, job.pick(['up__get', 'up__post']))],
  websocket: [100, (job) => echo(job, 'up__websocket')],
  tcp: [100, (job) => echo(job, 'up__tcp')],
  cli: [40, (job) => echo(job, 'up__cli')],
  mcp: [100, (job) => echo(job, 'mcp__steady__echo')],
  'mcp, mortal': [30, (job) => echo(job, 'mcp__mortal__echo')],
  'mcp question': [30, relayQuestion],
  stream: [120, stream],
  envelope: [30, runEnvelope],
  'cut result': [30, readCutResult],
  cancellation: [30, cancel],
  reset: [40, (job) => breakDown(job, 'reset', /connection|closed|SIGKILL|137/i)],
  stall: [20, (job) => breakDown(job, 'stall', /timed out after|0\.3 s/)],
};

async function call({ client, token, watch }, name, options, args = { token, fault: 'none' }) {
  const metOutage = watch(name);
  const reply = await client.call(name, args, options);
  const trouble = reply.isError ? reply.texts[0] : reply.texts[1];
  if (trouble && metOutage() && (BROKEN.test(trouble) || /exited/.test(trouble)))
    throw new Interrupted(trouble);
  return reply;
}

async function echo(job, name, options) {
  assert.deepEqual(await call(job, name, options), { texts: [echoOf(job.token)], isError: false });
}

function relayQuestion(job) {
  return echo(job, 'mcp__steady__ask', {
    onQuestion: ({ message }) => ({
      action: 'accept',
      content: { word: message === job.token ? job.token : 'crossed' },
    }),
  });
}

async function stream(job) {
  const messages = [];
  const reply = await call(job, `up__${job.pick(STREAMS)}`, {
    onprogress: ({ message }) => messages.push(message),
  });
  assert.deepEqual(reply, { texts: [JSON.stringify(itemsOf(job.token))], isError: false });
  for (const message of messages)
    assert.ok(message.includes(job.token), `Another call's progress: ${message}`);
}

async function runEnvelope(job) {
  const { token } = job;
  const agrees = job.pick([true, true, false]);
  const envelope = [
    { stepName: 'Read', actionType: 'up__get', actionMeta: { token, fault: 'none' }, yield: 'read' },
    {
      stepName: 'Ask',
      actionType: 'user.confirmation_prompt',
      actionMeta: { query: 'Write ${{ read.token }}?' },
      yield: 'ok',
    },
    {
      stepName: 'Write',
      actionType: 'up__post',
      actionMeta: { token: '${{ read.token }}!', fault: 'none' },
      observe: 'ok',
    },
  ];
  const questions = [];
  const onQuestion = ({ message }) => {
    questions.push(message);
    return agrees ? { action: 'accept', content: { confirm: true } } : { action: 'decline' };
  };
  const { texts } = await call(job, 'run_envelope', { onQuestion }, { envelope });
  const { status, steps } = JSON.parse(texts[0]);
  assert.deepEqual(
    {
      status,
      written: steps[2].output,
      asked: questions.map((message) => message.includes(`Write ${token}?`)),
    },
    {
      status: agrees ? 'completed' : 'declined',
      written: agrees ? { token: `${token}!` } : undefined,
      asked: [true],
    },
  );
}

async function readCutResult(job) {
  const { texts } = await call(job, 'up__long');
  const [, start, next] =
    /^(.*)\n\n\[Cut after .* read_result (\{.*\})/.exec(texts[0]) ?? assert.fail(texts[0]);
  const rest = await job.client.call('read_result', JSON.parse(next));
  assert.ok(start + rest.texts[0] === longTextOf(job.token), 'The pages do not add up to the text.');
}

/** The upstream never answers, so only the cancellation can free what the call holds. */
async function cancel(job) {
  const args = { token: job.token, fault: 'stall' };
  const name = job.pick([
    ...[...ECHOES, ...STREAMS].map((tool) => `up__${tool}`),
    'mcp__steady__echo',
    'run_envelope',
  ]);
  const envelope = [{ stepName: 'Stall', actionType: 'up__get', actionMeta: args }];
  const signal = AbortSignal.timeout(job.pick([200, 400, 800]));
  const reply = await call(job, name, { signal }, name === 'run_envelope' ? { envelope } : args).catch(
    (error) => {
      if (!signal.aborted || error instanceof Interrupted) throw error;
    },
  );
  assert.equal(reply, undefined);
}

/** A stream gives the item that came before the fault, if it got through. Anything else fails. */
async function breakDown(job, fault, cause) {
  const tool = job.pick([...ECHOES, ...STREAMS]);
  const name = `up__${tool}${fault === 'stall' ? '_brief' : ''}`;
  const { texts, isError } = await call(job, name, {}, { token: job.token, fault });
  assert.match(texts.at(-1), cause);
  if (isError) return assert.ok(texts[0].startsWith(`${name} failed: `), texts[0]);
  assert.ok(STREAMS.includes(tool), texts[0]);
  assert.equal(texts[0], JSON.stringify(itemsOf(job.token).slice(0, 1)));
}
