import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectForRuns, startApi, statusesOf } from '../support/envelopes.js';
import { makeFolder, ROOT } from '../support/files.js';

// Never write these fixtures again: they stand for what users have stored.
const FIXTURES = join(ROOT, 'test', 'fixtures');

test('a journal of format 1, left by a killed server, opens whole and can be finished', async () => {
  const journal = readFileSync(join(FIXTURES, 'journal-1.jsonl'), 'utf8');
  const run = { run_id: JSON.parse(journal.split('\n')[0]).record.id };
  const file = `runs/${run.run_id}.jsonl`;
  const state = makeFolder({ [file]: journal });
  const anHourAgo = new Date(Date.now() - 3_600_000);
  utimesSync(join(state, file), anHourAgo, anHourAgo);
  const api = await startApi();
  let reply = () => ({ action: 'cancel' });
  const server = await connectForRuns([`api=${join(FIXTURES, 'journal-1.manual.json')}`], {
    env: { UTCP_WUCE_STATE_DIR: state, api_URL: api.url },
    onElicit: (question) => reply(question),
  });

  const opened = await server.resume(run);
  expect(statusesOf(opened)).toEqual({
    order: 'completed',
    name: 'completed',
    each: 'completed',
    absent: 'failed',
    caught: 'unknown',
    ask: 'waiting',
    send: 'pending',
    say: 'pending',
  });
  expect(opened.steps[2].output).toEqual([{ key: 'a' }, { key: 'b' }]);

  reply = ({ message }) => ({
    action: 'accept',
    content: message.includes('may or may not') ? { confirm: false, happened: true } : { confirm: true },
  });
  const finished = await server.resume(run, { retry: ['caught'], skip: ['absent'] });
  expect(finished.status).toBe('completed');
  expect(finished.steps.at(-1).output).toBe('blue');
  expect(api.requests.map(({ url, body }) => [url, body])).toEqual([['/send', '{"value":9007199254740993}']]);
});
