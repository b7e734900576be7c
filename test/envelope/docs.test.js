import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { examplesIn } from '../support/docs.js';
import { connectForRuns, YES } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

test('the examples of docs/envelopes.md run', async () => {
  const shop = await startUpstream(({ method }) =>
    method === 'GET' ? { id: 7, total: 12.5 } : { refunded: true },
  );
  const examples = examplesIn('docs/envelopes.md', { 'https://shop.example': shop.url });
  const [folder, root] = [makeFolder(examples), makeFolder({ 'logs/a.log': '', 'logs/b.txt': '' })];
  const manual = writeManual(
    [
      tool('get_order', { call_template_type: 'http', url: `${shop.url}/orders/{id}` }, { id: 'integer' }),
      tool(
        'refund',
        { call_template_type: 'http', http_method: 'POST', url: `${shop.url}/refunds` },
        { order: 'integer', amount: 'number' },
      ),
    ],
    'shop',
  );
  const asked = [];
  const server = await connectForRuns(
    [manual, join(folder, 'order_total.wuce.yaml'), '--config', join(folder, 'config.yaml'), '--root', root],
    {
      onElicit: ({ message }) => (asked.push(message), YES),
    },
  );

  expect((await server.run(examples['refund.json'])).status).toBe('completed');
  expect(asked).toEqual([
    examples['question.txt'].trimEnd(),
    expect.stringMatching(/^Allow this call of shop__refund\?/),
  ]);
  expect((await server.run(examples['archive.yaml'])).status).toBe('completed');
  expect(readdirSync(join(root, 'logs'))).toEqual(['a.log.old', 'b.txt']);
  expect((await server.report('envelopes__order_total', { id: 7 })).result).toBe(12.5);
});

test('the saved envelopes in manuals/ run', async () => {
  const place = { name: 'Lisbon', country: 'Portugal', latitude: 38.7, longitude: -9.1 };
  const weather = await startUpstream(({ url }) =>
    url.includes('search') ? { results: [place] } : { current: { temperature_2m: 17 }, daily: {} },
  );
  const root = makeFolder({ 'a.txt': 'TODO: finish\n' });
  for (const args of [
    'init -b main',
    'add .',
    '-c user.name=T -c user.email=t@example.com commit -m First',
  ]) {
    execFileSync('git', args.split(' '), { cwd: root, stdio: 'ignore' });
  }
  const server = await connectForRuns([join(ROOT, 'manuals'), '--root', root], {
    env: { weather_FORECAST_URL: weather.url, weather_GEOCODING_URL: weather.url },
  });

  expect((await server.report('envelopes__repo_overview')).result).toEqual({
    status: '## main',
    commits: expect.stringContaining('T: First'),
    branches: expect.stringMatching(/^main /),
    notes: 'a.txt:1:TODO: finish',
  });
  expect((await server.report('envelopes__weather_in', { place: 'Lisbon' })).result).toEqual({
    place: { name: 'Lisbon', country: 'Portugal' },
    now: { temperature_2m: 17 },
    daily: {},
  });
  expect(weather.requests[1].url).toContain('latitude=38.7&longitude=-9.1');
});
