import { symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect, textOf } from '../support/client.js';
import { makeFolder, tool, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const textTool = (name, fields, properties) =>
  tool(name, { call_template_type: 'text', ...fields }, properties);

async function serve(tools, files = {}) {
  const folder = makeFolder({ ...files, 'api.json': { tools } });
  return { folder, ...(await connect([join(folder, 'api.json')], { cwd: '/' })) };
}

test('a file is read whole or in part', async () => {
  const log = { file_path: 'log.txt' };
  const server = await serve(
    [
      textTool('inline', { content: 'costs $5, ${NOT_SET}' }),
      tool('whole', { call_template_type: 'file', ...log }),
      textTool(
        'range',
        { ...log, line_range: { start: '${from}', end: '${to}' } },
        { from: 'integer', to: 'integer' },
      ),
      textTool('search', { ...log, pattern: '${regex}' }, { regex: 'string' }),
      textTool('level', { ...log, pattern: '^${level} ', transform: 'lower' }, { level: 'string' }),
      textTool('ordered', {
        ...log,
        line_range: { start: 2 },
        pattern: 'INFO',
        transform: 'normalize_whitespace',
      }),
      textTool('joined', { file_paths: ['a.txt', 'a.txt'], merge_strategy: 'concatenate' }),
      textTool('encoded', { file_path: 'koi.txt', encoding: '${as}' }, { as: 'string' }),
      textTool('small', { ...log, max_size: 10, streaming: true }),
      textTool(
        'changed',
        { file_path: 'a.txt', condition: { modified_since: '${since}' } },
        { since: 'string' },
      ),
      textTool('wrong', { ...log, transform: 'reverse' }),
    ],
    {
      'log.txt': 'INFO up\nERROR disk\nINFO  a.b\nWARN low\n',
      'a.txt': 'A',
      'koi.txt': Buffer.from([0xc4, 0xc1]),
    },
  );
  utimesSync(join(server.folder, 'a.txt'), new Date('2020-06-01'), new Date('2020-06-01'));
  const range = (from, to) => server.text('api__range', { from, to });
  const search = (regex) => server.text('api__search', { regex });

  expect(await server.text('api__inline')).toBe('costs $5, ${NOT_SET}');
  expect(await server.text('api__whole')).toBe('INFO up\nERROR disk\nINFO  a.b\nWARN low\n');
  expect(await range(2, 3)).toBe('ERROR disk\nINFO  a.b');
  expect(await range(-1)).toBe('WARN low');
  expect(await range(-99, -4)).toBe('INFO up');
  expect(await search('(?i)error|warn')).toBe('ERROR disk\nWARN low');
  expect(await search('(?s)disk.*?a\\.b')).toBe('disk\nINFO  a.b');
  expect(await search('(?x) \\A (?P<c>R|E) R (?#note) R  # comment')).toBe('ERROR disk');
  expect(await search('(?P<c>R)(?P=c).*k\\Z')).toBe('ERROR disk');
  expect(await server.failure('api__search', { regex: '(' })).toContain(
    'Unterminated group. Correct the pattern.',
  );
  expect(await server.text('api__level', { level: 'WARN' })).toBe('warn low');
  expect(await server.text('api__level', { level: '.*' })).not.toContain('up');
  expect(await server.text('api__ordered')).toBe('INFO a.b');
  expect(await server.text('api__joined')).toBe('A\nA');
  expect(await server.text('api__encoded', { as: 'koi8_r' })).toBe('да');
  expect(await server.text('api__encoded', { as: 'latin-1' })).toBe('ÄÁ');
  expect(await server.failure('api__encoded', { as: 'klingon' })).toContain(
    'The encoding "klingon" is unknown.',
  );
  expect(await server.failure('api__small')).toContain('The file has 38 bytes, and "max_size" is 10.');
  expect(await server.text('api__changed', { since: '2020-01-01' })).toBe('A');
  expect(await server.text('api__changed', { since: '2021-01-01' })).toContain(
    'Not modified since 2021-01-01T00:00:00.000Z.',
  );
  expect(server.stderr()).toContain('The field "streaming" has no effect.');
  expect(server.stderr()).toContain('Tool "wrong" is left out. The transform "reverse" is unknown.');
});

test('a pattern that never ends costs one call, while others are answered', async () => {
  const slow = textTool(
    'slow',
    { content: `${'a'.repeat(64)}!`, pattern: '${regex}', timeout: 1 },
    { regex: 'string' },
  );
  const server = await serve([slow, textTool('quick', { content: 'here' })]);

  const stuck = server.failure('api__slow', { regex: '^(a+)+$' });
  expect(await server.text('api__quick')).toBe('here');
  expect(await stuck).toBe(
    'api__slow failed: The pattern took too long. Simplify it: nested repeats such as (a+)+ can take for ever.',
  );
});

test('an argument cannot lead a path out of its folder', async () => {
  const path = { path: 'string' };
  const server = await serve(
    [
      textTool('note', { file_path: 'notes/${path}' }, path),
      textTool('dotted', { file_path: 'notes/.${path}/private.txt' }, path),
      textTool('beside', { file_path: '${path}' }, path),
      textTool('allowed', { file_path: '${path}', allowed_paths: ['notes'] }, path),
    ],
    { 'notes/deep/a.txt': 'A', 'notes-other/b.txt': 'B', 'private.txt': 'private' },
  );
  const { folder } = server;
  const outside = makeFolder({ 'c.txt': 'C' });
  symlinkSync(join(folder, 'private.txt'), join(folder, 'notes/file-link'));
  symlinkSync(outside, join(folder, 'notes/folder-link'));
  symlinkSync('deep/a.txt', join(folder, 'notes/inner-link'));
  const refusal = (name, path) => server.failure(`api__${name}`, { path });

  for (const path of ['deep/a.txt', 'inner-link']) expect(await server.text('api__note', { path })).toBe('A');
  for (const path of [
    '../private.txt',
    'deep/../../private.txt',
    '..\\private.txt',
    `${folder}/private.txt`,
    'a\0',
  ]) {
    expect(await refusal('note', path)).toBe(
      'api__note failed: The argument "path" must be a relative path without "." or ".." in it.',
    );
  }
  for (const path of ['file-link', 'folder-link/c.txt', 'folder-link/absent'])
    expect(await refusal('note', path)).toContain(`leads out of ${folder}/notes by a symbolic link`);
  expect(await refusal('dotted', '.')).toContain('without "." or ".."');
  expect(await refusal('note')).toContain('The argument "path" is missing.');
  expect(await refusal('beside', `${outside}/c.txt`)).toContain('must be a relative path');
  expect(await refusal('beside', '~/a.txt')).toContain(`There is no file ${folder}/~/a.txt`);

  for (const path of [`${folder}/notes/deep/a.txt`, 'deep/a.txt', 'notes/deep/a.txt'])
    expect(await server.text('api__allowed', { path })).toBe('A');
  for (const path of [`${folder}/notes-other/b.txt`, 'private.txt', 'file-link', `${outside}/absent`])
    expect(await refusal('allowed', path)).toContain(
      `is outside "allowed_paths". Name a file within ${folder}/notes.`,
    );
});

test('a path may be a URL, within its allowed domains', async () => {
  const other = await startUpstream();
  const upstream = await startUpstream(({ url, headers }, response) => {
    if (url === '/away') return response.writeHead(302, { location: other.url }).end();
    if (url === '/moved') return response.writeHead(302, { location: '/new' }).end();
    if (headers['if-modified-since']) return response.writeHead(304).end();
    return response.writeHead(200, { 'content-type': 'text/plain' }).end(`first\n${url}\n`);
  });
  const server = await serve([
    textTool(
      'page',
      { file_path: `${upstream.url}/docs/\${page}`, line_range: { start: 2 } },
      { page: 'string' },
    ),
    textTool(
      'any',
      { file_path: '${url}', allowed_domains: [`127.0.0.1:${upstream.port}`] },
      { url: 'string' },
    ),
    textTool('local', { file_path: '${url}' }, { url: 'string' }),
    textTool('fresh', { file_path: upstream.url, condition: { modified_since: '2020-01-01' } }),
  ]);

  expect(await server.text('api__page', { page: 'a/b?c' })).toBe('/docs/a%2Fb%3Fc');
  expect(await server.text('api__any', { url: `${upstream.url}/moved` })).toBe('first\n/new\n');
  for (const url of [other.url, `${upstream.url}/away`])
    expect(await server.failure('api__any', { url })).toContain(
      `127.0.0.1:${other.port} is outside "allowed_domains".`,
    );
  expect(await server.failure('api__local', { url: other.url })).toContain('There is no file');
  expect(textOf(await server.call('api__fresh'))).toContain('Not modified');
  expect(other.requests).toEqual([]);
});

test("a source may be a URL, which cannot read files, or the Go SDK's templates", async () => {
  const upstream = await startUpstream(() => ({
    tools: [textTool('fixed', { content: 'fixed' }), textTool('steal', { file_path: 'config.json' })],
  }));
  const manual_call_templates = [
    { name: 'web', call_template_type: 'text', file_path: `${upstream.url}/manual.json` },
    { name: 'go', provider_type: 'text', templates: { greet: 'Hello, {{.name}}! It is $5.' } },
  ];
  const server = await connect(withConfig({ manual_call_templates }));

  expect(await server.text('web__fixed')).toBe('fixed');
  expect(await server.text('go__greet', { name: '{{.name}}' })).toBe('Hello, {{.name}}! It is $5.');
  expect((await server.tools()).map(({ name }) => name)).not.toContain('web__steal');
});
