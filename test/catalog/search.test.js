import { expect, onTestFinished, test } from 'vitest';
import { searchTools } from '../../src/catalog/search/index.ts';
import { callTool } from '../../src/server/results/index.ts';
import { Service } from '../../src/service/service.ts';
import { connect, textOf } from '../support/client.js';
import { tool, withConfig } from '../support/files.js';

const fixed = (content) => ({ call_template_type: 'text', content });
const described = (name, description, properties, tags) =>
  tool(name, fixed(name), properties, { description, tags });

const TOOLS = [
  described('listAPIKeys', ''),
  described('delete_invoice', 'Deletes one invoice.', {}, ['Billing']),
  described('createInvoice', 'Creates an invoice.', { dueDate: 'string' }, ['Billing']),
  described('create_webhook', 'Tells you when an invoice is created.'),
  described('tide', 'Prévision des marées. 潮汐预报'),
  described('wipe_invoices', 'Deletes every invoice.'),
  tool('weather', { call_template_type: 'http', url: 'http://127.0.0.1/${REGION}?key=${KEY}' }),
  { name: 'broken', tool_call_template: { call_template_type: 'pigeon' } },
];

function configOf(tools, more) {
  const sources = ['shop.json', 'gone.json'].map((file_path) => ({ call_template_type: 'file', file_path }));
  return withConfig({ manual_call_templates: sources, ...more }, { 'shop.json': { tools } });
}

test('finds, describes and calls tools that are not listed', async () => {
  const policy = [{ tools: 'shop.wipe_*', deny: true }];
  const server = await connect([
    ...configOf(TOOLS, { policy, variables: { shop_REGION: 'eu' } }),
    '--expose',
    'search',
  ]);
  const search = (task_description, more) => server.json('search_tools', { task_description, ...more });
  const namesFor = async (...args) =>
    (await search(...args)).tools.map(({ name }) => name.replace('shop__', ''));

  for (const [query, name] of Object.entries({
    'show my api keys': 'listAPIKeys',
    'remove invoices': 'delete_invoice',
    'create an invoice': 'createInvoice',
    'due date': 'createInvoice',
    'web hook': 'create_webhook',
    wehbook: 'create_webhook',
    marees: 'tide',
    潮汐: 'tide',
    'shop.weather': 'weather',
  }))
    expect([query, ...(await namesFor(query, { limit: '1' }))]).toEqual([query, name]);
  expect(await namesFor('delete invoice', { tags: ['billing'] })).toEqual([
    'delete_invoice',
    'createInvoice',
  ]);
  expect(await namesFor('', { limit: 2 })).toEqual(['listAPIKeys', 'delete_invoice']);
  expect(await namesFor('shop__wipe_invoices')).not.toContain('wipe_invoices');
  expect((await search('due date')).tools).toEqual([
    { name: 'shop__createInvoice', description: 'Creates an invoice.', input_schema: TOOLS[2].inputs },
  ]);
  expect(await search('zebra')).toEqual({
    tools: [],
    note: 'No tool matches. Try other words, or an empty task_description to browse.',
    problems: [
      expect.stringMatching(/^Source "shop": Tool "broken" is left out\. .*"pigeon"/),
      expect.stringMatching(/^Source "gone": It did not load\./),
    ],
  });

  expect((await server.json('list_tools')).tools).toHaveLength(6);
  expect(await server.json('get_required_keys_for_tool', { tool_name: 'shop.weather' })).toEqual({
    success: true,
    tool_name: 'shop__weather',
    required_variables: ['shop_REGION', 'shop_KEY'],
    missing_variables: ['shop_KEY'],
  });
  expect(await server.text('call_tool', { tool_name: 'shop.tide', arguments: '{}' })).toBe('tide');
  for (const name of ['call_tool', 'tool_info']) {
    expect(await server.failure(name, { tool_name: 'shop.wipe_invoices' })).toBe(
      'The tool "shop__wipe_invoices" is denied by the operator\'s policy.',
    );
  }
  expect(await server.failure('register_manual', {})).toBe(
    'There is no tool "register_manual" unless the server is started with --allow-register.',
  );
});

test('ranks by what a request wants done, however it is put', async () => {
  const route = (name, http_method, path) =>
    tool(
      name,
      { call_template_type: 'http', http_method, url: `http://127.0.0.1/${path}` },
      {},
      { description: '' },
    );
  const tools = [
    route('lamps', 'GET', 'lamps'),
    route('lamp', 'GET', 'lamps/{id}'),
    route('lampGone', 'DELETE', 'lamps/{id}'),
    route('newLamp', 'POST', 'lamps'),
    route('lampState', 'PATCH', 'lamps/{id}'),
    route('disableLamp', 'POST', 'lamps/{id}/disable'),
    route('op7', 'GET', 'lamps/{id}/wattage'),
    route('getLightBulb', 'GET', 'parts/{id}'),
  ];
  const service = await Service.open({ config: configOf(tools)[1] });
  onTestFinished(() => service.close());
  await service.catalog.settled();
  for (const [query, name] of Object.entries({
    'which lamps are there?': 'lamps',
    'look at one lamp': 'lamp',
    'how do I get rid of a lamp': 'lampGone',
    'I need to set up a lamp': 'newLamp',
    'please adjust my lamp': 'lampState',
    'turn the lamp off': 'disableLamp',
    wattage: 'op7',
    lightbulb: 'getLightBulb',
  })) {
    const [found] = searchTools(service.catalog, query, { mayUse: () => true }, { limit: 1 });
    expect([query, found.tool.name]).toEqual([query, name]);
  }
});

test('suggests search once for a long list, and keeps its answer whole JSON', async () => {
  const wordy = { note: { type: 'string', description: 'word '.repeat(2000) } };
  const tools = Array.from({ length: 90 }, (_, index) =>
    described(`report${index}`, 'Makes a report.', wordy),
  );
  const server = await connect(configOf(tools), { era: 'modern' });
  await server.tools();
  expect(await server.tools()).toHaveLength(95);
  const found = await server.json('search_tools', { task_description: 'report' });
  expect(found.tools.map(({ outline }) => outline === true)).toEqual([false, false, ...Array(8).fill(true)]);
  expect(found.tools[9].input_schema).toEqual({ type: 'object', properties: { note: { type: 'string' } } });
  await expect.poll(() => server.stderr().match(/95 tools are listed.*--expose search/g)).toHaveLength(1);
});

test('a caller finds only its own tools, and hears only of its own sources', async () => {
  const service = await Service.open({ config: configOf(TOOLS)[1] });
  onTestFinished(() => service.close());
  await service.catalog.settled();
  const caller = { name: 'clerk', mayUse: (name) => name === 'shop__createInvoice' };
  const request = { service, caller, signal: new AbortController().signal };
  const found = JSON.parse(
    textOf(await callTool('search_tools', { task_description: 'delete invoice' }, request)),
  );
  expect(found).toEqual({ tools: [expect.objectContaining({ name: 'shop__createInvoice' })] });
});
