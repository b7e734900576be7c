import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { confirm, post, startApi } from '../support/envelopes.js';
import { apiKey, as, keyOf, PATIENCE, startServer } from './support.js';

test('a person signs in and approves in a browser without scripts', async ({ skip }) => {
  const browser = await launchBrowser();
  skip(!browser, 'No Chromium is installed.');
  onTestFinished(() => browser.close());
  const api = await startApi();
  const server = await startServer([api.manual], { server: { api_keys: [apiKey('ada')] } });
  const { json } = await server.tool('run_envelope', { envelope: [confirm('ask'), post('a')] }, as('ada'));
  const page = await browser.newPage({ javaScriptEnabled: false });
  await page.goto(json.approval_url);
  await page.getByLabel('API key').fill(keyOf('ada'));
  await page.getByRole('button', { name: 'Sign in' }).click();
  await page.getByRole('button', { name: 'Approve' }).click();
  await expect.poll(api.calls, PATIENCE).toEqual(['POST a']);
});
