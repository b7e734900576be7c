import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const spell = ({ method, url, headers, body }) =>
  `${method} ${url}\nauthorization: ${headers.authorization}\n\n${body}\n`;
const namesIn = async (server) =>
  (await server.tools()).map(({ name }) => name).filter((name) => name.includes('__'));

test('the examples of the OpenAPI page do what it says', async () => {
  const { url, requests } = await startUpstream();
  const files = examplesIn('docs/openapi.md', {
    'https://api.shop.example': url,
    'https://staging.shop.example': url,
  });
  const folder = makeFolder(files);
  const args = JSON.parse(files['arguments.json']);

  const plain = await connect([join(folder, 'shop.yaml')], { env: { shop_API_KEY: 'example-token' } });
  expect((await namesIn(plain)).sort()).toEqual(['shop__delete_bins_code', 'shop__fillBin']);
  await plain.text('shop__fillBin', args);
  expect(spell(requests[0])).toBe(files['shop.http']);

  const staging = await connect(['--config', join(folder, 'config.yaml')], {
    env: { STAGING_TOKEN: 'staged' },
  });
  expect(await namesIn(staging)).toEqual(['shop__fillBin']);
  await staging.text('shop__fillBin', args);
  expect(requests[1]).toMatchObject({
    url: '/v2/bins/A7?size=s,m',
    headers: { 'x-app': 'docs', authorization: 'Bearer staged' },
  });
});

test('the example of the HTTP page sends what it shows', async () => {
  const { url, requests } = await startUpstream();
  const files = examplesIn('docs/http.md', { 'https://api.notes.example': url });
  const server = await connect([join(makeFolder(files), 'notes.yaml')], {
    env: { notes_TOKEN: 'example-token' },
  });
  await server.text('notes__add', { book: 'a/b', text: 'Hi' });
  expect(spell(requests[0])).toBe(files['notes.http']);
});
