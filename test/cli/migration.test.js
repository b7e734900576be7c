import { appendFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder, ROOT, tool, withConfig } from '../support/files.js';
import { runCli } from '../support/program.js';

const SERVER = join(ROOT, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js');

test('the walk-through moves one tool of server-filesystem to a native call', async () => {
  const notes = makeFolder({ 'a.txt': 'one\ntwo\nthree' });
  const page = examplesIn('docs/migration.md', {
    '/srv/notes': notes,
    npx: process.execPath,
    '"-y", "@modelcontextprotocol/server-filesystem"': JSON.stringify(SERVER),
  });
  const cwd = makeFolder({ 'mcp.json': page['mcp.json'] });
  const read = (file) => readFileSync(join(cwd, file), 'utf8');
  const follow = async (script) => {
    let last;
    for (const line of page[script].trim().split('\n')) {
      last = await runCli(line.split(' ').slice(1), { cwd, env: { HOME: cwd } });
      expect(last).toMatchObject({ code: 0, stderr: '' });
    }
    return last.stdout;
  };
  const name = 'mcp__filesystem__read_text_file';
  const start = async () => {
    const server = await connect(JSON.parse(read('.cursor/mcp.json')).mcpServers.utcp.args.slice(1));
    const find = async () => (await server.tools()).find((listed) => listed.name === name);
    await expect.poll(find, { timeout: 30_000 }).toBeDefined();
    return { ...server, listed: await find() };
  };

  await follow('import.sh');
  expect(load(read('utcp.yaml'))).toEqual(load(page['utcp.yaml']));
  expect([read('.env'), statSync(join(cwd, '.env')).mode & 0o777]).toEqual([page['.env'], 0o600]);
  await follow('install.sh');
  const before = await start();

  appendFileSync(join(cwd, 'utcp.yaml'), page['overrides.yaml']);
  const listing = await follow('list.sh');
  for (const line of page['list.txt'].trim().split('\n')) expect(listing).toContain(line);
  const after = await start();
  expect(before.listed.outputSchema).toBeDefined();
  expect(after.listed).toEqual({ ...before.listed, outputSchema: undefined });

  const path = join(notes, 'a.txt');
  for (const [args, text] of [
    [{ path }, 'one\ntwo\nthree'],
    [{ path, head: 1 }, 'one'],
    [{ path, tail: 1 }, 'three'],
  ]) {
    expect([await before.text(name, args), await after.text(name, args)]).toEqual([text, text]);
  }
  expect(await after.failure(name, { path: join(cwd, 'mcp.json') })).toContain(
    'Not a file in the notes folder',
  );
});

test('an override that is faulty or matches nothing is reported, and the tool stays as it was', async () => {
  const text = (content) => ({ call_template_type: 'text', content });
  const overrides = { api__one: text('new'), two: { call_template_type: 'http' }, tree: text('new') };
  const args = withConfig(
    { manual_call_templates: [{ call_template_type: 'file', file_path: 'api.json', overrides }] },
    { 'api.json': { tools: ['one', 'two', 'three'].map((name) => tool(name, text('old'))) } },
  );
  const server = await connect(args);
  expect(await Promise.all(['one', 'two', 'three'].map((name) => server.text(`api__${name}`)))).toEqual([
    'new',
    'old',
    'old',
  ]);
  await expect.poll(server.stderr).toContain('The override "tree" matches no tool. Did you mean "three"?');
  expect(server.stderr()).toContain('The override "two" is not used. The field "url" is missing. Add it.');
});
