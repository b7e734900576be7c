import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readDocument } from '../../src/manual/document/parse.ts';
import { DEFAULT_LIMITS } from '../../src/manual/limits.ts';
import { parseManual } from '../../src/manual/manual.ts';
import { loadKind, SAVED_ENVELOPE_TYPE, BUILT_IN_TYPES } from '../../src/manual/templates/index.ts';
import { explain } from '../../src/protocols/mcp/failures.ts';
import { connectionFailure } from '../../src/protocols/network/network.ts';
import { startProcess } from '../../src/protocols/process/start.ts';
import { Failure } from '../../src/support/failure.ts';
import { makeFolder, tool } from '../support/files.js';

const rootOf = (error) => (error.cause ? rootOf(error.cause) : error);
const caught = (promise) => promise.catch((error) => error);

test('a failure leads to the error that caused it', async () => {
  const folder = makeFolder({ 'bad.yaml': 'a: [1' });
  const read = (name) => caught(readDocument(join(folder, name), DEFAULT_LIMITS));
  expect(rootOf(await read('absent.yaml')).code).toBe('ENOENT');
  expect(rootOf(await read('bad.yaml')).name).toBe('YAMLException');
  const unstarted = await caught(startProcess(join(folder, 'absent'), [], { cwd: folder, env: {} }));
  expect(rootOf(unstarted).code).toBe('ENOENT');
  expect(unstarted.details).toEqual({ notSent: true });
  const reset = new Error('reset');
  expect(rootOf(explain(connectionFailure(reset, 'host'), 'The server'))).toBe(reset);
});

test('an MCP failure names its server once', () => {
  const named = explain(new Failure('timeout', 'It was slow.'), 'The server');
  expect(explain(named, 'The server').message).toBe('The server failed. It was slow.');
});

test('a problem has a code, or the tool that it leaves out, however deep it was found', async () => {
  const auth = { auth_type: 'api_key', api_key: 'k', locaton: 'query' };
  const tools = [
    tool('a', { call_template_type: 'http', url: 'https://api.example/', auth }),
    tool('b', { call_template_type: 'mcp', config: { mcpServers: { s: { command: 'x', argz: [] } } } }),
    tool('c', { call_template_type: 'cli', commands: [{ command: 'x', apend_to_final_output: true }] }),
    tool('d', { call_template_type: 'cli', commands: ['echo UTCP_ARG_y_UTCP_END'] }, { x: 'string' }),
    tool('e', { call_template_type: 'http' }),
  ];
  const found = [];
  const report = (problem) => found.push(problem.code ?? problem.tool);
  await parseManual({ tools }, { remote: false, customTypes: [], report });
  expect(found).toEqual(['misspelling', 'misspelling', 'misspelling', 'undeclared_input', 'e']);
});

test('only MCP tools and saved envelopes may ask the person', async () => {
  const asking = [];
  for (const type of [...BUILT_IN_TYPES, SAVED_ENVELOPE_TYPE])
    if ((await loadKind(type)).mayAsk) asking.push(type);
  expect(asking).toEqual(['mcp', SAVED_ENVELOPE_TYPE]);
});
