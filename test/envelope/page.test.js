import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import {
  answerOnPage,
  confirm,
  connectForRuns,
  gate,
  get,
  post,
  startApi,
  step,
} from '../support/envelopes.js';
import { makeFolder, tool, writeManual } from '../support/files.js';

const GUARDED = [confirm('ask'), post('write')];

test.each(['stdio', 'http'])(
  'over %s the page takes only a same-origin POST to the whole link',
  async (transport) => {
    const api = await startApi();
    const state = makeFolder();
    const server = await connectForRuns([api.manual], { transport, env: { UTCP_WUCE_STATE_DIR: state } });
    const { approval_url: url, run_id } = await server.run(GUARDED);
    const journal = () => readFileSync(join(state, 'runs', `${run_id}.jsonl`), 'utf8');
    const before = journal();
    const approve = { question: 'q0-1', answer: 'approve' };
    const statusWithHost = (host) =>
      new Promise((resolve) =>
        request(url, { headers: { host } }, (reply) => resolve(reply.resume().statusCode)).end(),
      );

    expect((await fetch(`${url}?${new URLSearchParams(approve).toString()}`)).status).toBe(200);
    expect((await fetch(url.slice(0, -1))).status).toBe(404);
    expect((await answerOnPage(url.replace(/.$/, 'x'), approve)).status).toBe(404);
    expect(await statusWithHost('rebound.test')).toBe(403);
    for (const headers of [
      {},
      { origin: 'null' },
      { origin: 'http://other.test' },
      { origin: 'http://127.0.0.1:1' },
    ]) {
      expect((await answerOnPage(url, approve, headers)).status).toBe(403);
    }
    expect((await answerOnPage(url, { answer: 'constructor' })).status).toBe(400);
    expect(journal()).toBe(before);

    expect((await answerOnPage(url, approve)).status).toBe(303);
    expect((await answerOnPage(url, approve)).status).toBe(409);
    expect((await server.resume({ run_id })).status).toBe('completed');
    expect(api.calls()).toEqual(['POST write']);
  },
);

test("the server's own tools cannot use the page, even with the link in pieces", async () => {
  const api = await startApi();
  const template = {
    call_template_type: 'http',
    http_method: 'POST',
    url: '${PAGE}/approve/{run}/{first}{second}',
    content_type: 'application/x-www-form-urlencoded',
    header_fields: ['origin'],
  };
  const inputs = Object.fromEntries(
    ['run', 'first', 'second', 'origin', 'question', 'answer'].map((name) => [name, 'string']),
  );
  const envFile = join(makeFolder({ '.env': '' }), '.env');
  const server = await connectForRuns([
    api.manual,
    writeManual([tool('post', template, inputs)], 'web'),
    '--env-file',
    envFile,
  ]);
  const waiting = await server.run([confirm('ask'), step('write', 'api__post', { key: 'write' })]);
  const { origin, pathname } = new URL(waiting.approval_url);
  writeFileSync(envFile, `web_PAGE=${origin}`);
  const token = pathname.split('/').at(-1);
  const args = { origin, run: waiting.run_id, question: 'q0-1', answer: 'approve' };

  expect(await server.failure('web__post', { ...args, first: token, second: '' })).toContain(
    'An argument holds an approval link.',
  );
  expect(
    await server.failure('web__post', { ...args, first: token.slice(0, 9), second: token.slice(9) }),
  ).toContain('own tools may not use the approval page');
  expect((await server.resume(waiting)).status).toBe('waiting');
});

describe('in a browser', () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser?.close());

  async function openPage({ skip }, url, options) {
    skip(!browser, 'No Chromium is installed. Install it, or set CHROMIUM_PATH.');
    const page = await browser.newPage(options);
    onTestFinished(() => page.close());
    const faults = [];
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('request', (sent) => sent.url() !== url && faults.push(`requested ${sent.url()}`));
    await page.goto(url);
    return { page, faults };
  }

  test('a person approves by keyboard, and watches the steps finish', async (context) => {
    const write = gate();
    const api = await startApi({ write });
    const server = await connectForRuns([api.manual]);
    const markup = '<img src=x onerror=alert(1)>';
    const { approval_url } = await server.run([
      get('look'),
      confirm('ask', `Sure? ${markup}`),
      step(markup, 'api__post', { key: 'write', value: `</pre>${markup}\u202e` }),
    ]);
    const { page, faults } = await openPage(context, approval_url);

    expect(await page.textContent('.question h2')).toBe(`Sure? ${markup}`);
    expect(await page.textContent('.question pre')).toContain(`"value": "</pre>${markup}\\u202e"`);
    expect(await page.locator('svg text + text').allTextContents()).toEqual([
      'completed',
      'waiting',
      'pending',
    ]);
    await page.keyboard.press('Tab');
    expect(await page.textContent(':focus')).toBe('Approve');
    await page.keyboard.press('Enter');

    await page.getByRole('heading', { name: 'Running' }).waitFor();
    write.open();
    await page.getByRole('heading', { name: 'Completed' }).waitFor();
    expect(await page.locator('svg text + text').allTextContents()).toEqual([
      'completed',
      'completed',
      'completed',
    ]);
    expect(await page.locator('img').count()).toBe(0);
    expect(faults).toEqual([]);
  });

  test('forms, choices and declining work without scripts', async (context) => {
    const api = await startApi();
    const server = await connectForRuns([api.manual]);
    const schema = {
      type: 'object',
      required: ['copies'],
      properties: {
        copies: { type: 'integer', title: 'Copies', maximum: 9 },
        rush: { type: 'boolean', title: 'Rush' },
      },
    };
    const waiting = await server.run([
      step('form', 'user.input_prompt', { query: 'How many?', schema }),
      step(
        'choice',
        'user.choice_prompt',
        { query: 'Where?', options: ['Oslo', 'Lima'] },
        { observe: 'form' },
      ),
      confirm('ask', 'Order?', { observe: 'choice' }),
      post('order'),
    ]);
    const { page } = await openPage(context, waiting.approval_url, { javaScriptEnabled: false });
    const press = (name) => page.getByRole('button', { name }).click();

    await page.getByLabel('Copies').fill('12');
    await page.getByLabel('Rush').check();
    await press('Send');
    expect(await page.textContent('form .error')).toMatch(/^The answer does not fit the question\..*copies/s);
    await page.getByLabel('Copies').fill('3');
    await press('Send');
    await page.getByLabel('Lima').check();
    await press('Send');
    await press('Decline');

    await page.getByRole('heading', { name: 'Declined' }).waitFor();
    expect((await server.resume(waiting)).steps.map(({ output, status }) => output ?? status)).toEqual([
      { copies: 3, rush: true },
      'Lima',
      'declined',
      'skipped',
    ]);
    expect(api.calls()).toEqual([]);
  });

  test.for(['light', 'dark'])(
    'all text has a contrast of 4.5 or more in the %s scheme',
    async (colorScheme, context) => {
      const api = await startApi({ bad: (_, response) => response.writeHead(500).end() });
      const server = await connectForRuns([api.manual]);
      const { approval_url } = await server.run([get('good'), get('bad'), ...GUARDED], {
        on_error: 'continue',
      });
      const { page } = await openPage(context, approval_url, { colorScheme });

      const contrasts = await page.$$eval('h1, h2, p, pre, button, .status, summary', (elements) => {
        const luminance = (colour) =>
          colour
            .match(/[\d.]+/g)
            .slice(0, 3)
            .reduce(
              (sum, part, index) =>
                sum + [0.2126, 0.7152, 0.0722][index] * ((part / 255 + 0.055) / 1.055) ** 2.4,
              0.05,
            );
        const behind = (element) => {
          const colour = getComputedStyle(element).backgroundColor;
          return colour === 'rgba(0, 0, 0, 0)' ? behind(element.parentElement) : colour;
        };
        return elements.map(
          (element) => luminance(getComputedStyle(element).color) / luminance(behind(element)),
        );
      });

      expect(Math.min(...contrasts.map((ratio) => Math.max(ratio, 1 / ratio)))).toBeGreaterThanOrEqual(4.5);
    },
  );
});
