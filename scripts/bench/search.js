// How often search puts the right tool in its first five, beside @utcp/sdk, and how long a search takes.
// Usage: node scripts/bench/search.js OPENAPI_FOLDER [--misses]
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { OpenApiConverter } from '@utcp/http';
import { TagSearchStrategy } from '@utcp/sdk';
import { parse as parseYaml } from 'yaml';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const FIRST = 5;
const LARGE = 10_000;

const { values: flags, positionals } = parseArgs({
  options: { misses: { type: 'boolean' } },
  allowPositionals: true,
});
if (positionals.length !== 1)
  throw new Error('Name the folder of OpenAPI documents that the queries are labelled for.');
const folder = resolve(positionals[0]);
const queries = readQueries();

const ours = await serve(folder);
const ourTools = await describeAll(ours);
const sdkTools = convertWithSdk();
const searches = {
  [`utcp-wuce (${ourTools.size} tools)`]: async (text) => {
    const { tools } = await ours.call('search_tools', { task_description: text, limit: FIRST });
    return tools.map(({ name }) => ourTools.get(name).utcp_name);
  },
  [`@utcp/sdk (${sdkTools.length} tools)`]: async (text) => {
    const strategy = new TagSearchStrategy({ tool_search_strategy_type: 'tag_and_description_word_match' });
    const found = await strategy.searchTools({ getTools: async () => sdkTools }, text, FIRST);
    return found.map(({ name }) => name);
  },
};
const rows = [];
for (const [search, find] of Object.entries(searches)) {
  for (const set of new Set(queries.map((query) => query.set)))
    rows.push({ search, set, ...(await score(set, find)) });
}
console.table(rows);
await ours.close();
console.table([await timeLargeCatalogue([...ourTools.values()])]);

function readQueries() {
  const lines = readFileSync(new URL('search-queries.tsv', import.meta.url), 'utf8').split('\n');
  return lines
    .filter((line) => line && !line.startsWith('#'))
    .map((line) => {
      const [set, text, document, operations] = line.split('\t');
      const answers = operations
        .split(' ')
        .map((label) => (label.includes(':') ? label : `${document}:${label}`));
      return { set, text, answers: answers.map(plain) };
    });
}

/** The two converters spell the names of manuals and operations differently. */
function plain(name) {
  return name.replace(/[^a-z\d]/gi, '');
}

async function score(set, find) {
  const places = [];
  for (const { text, answers } of queries.filter((query) => query.set === set)) {
    const found = await find(text);
    places.push(found.findIndex((name) => answers.includes(plain(name))));
    if (flags.misses && set === 'tuning' && places.at(-1) < 0) console.log(`${text}: ${found.join(' ')}`);
  }
  const share = (count) => `${count} (${Math.round((100 * count) / places.length)}%)`;
  return {
    queries: places.length,
    first: share(places.filter((place) => place === 0).length),
    'in first five': share(places.filter((place) => place >= 0).length),
  };
}

async function serve(source) {
  const client = new Client({ name: 'bench', version: '1.0.0' });
  const args = [CLI, source, '--expose', 'search'];
  await client.connect(new StdioClientTransport({ command: process.execPath, args, stderr: 'ignore' }));
  const text = async (name, args) => (await client.callTool({ name, arguments: args })).content[0].text;
  const call = async (name, args = {}) => {
    let whole = await text(name, args);
    for (let cut; (cut = /\n\n\[Cut after .*?(\{.*\}).*\]$/.exec(whole));)
      whole = whole.slice(0, cut.index) + (await text('read_result', JSON.parse(cut[1])));
    return JSON.parse(whole);
  };
  while ((await call('list_tools')).problems?.some((problem) => problem.includes('still loading')));
  return { call, close: () => client.close() };
}

async function describeAll({ call }) {
  const { tools: names } = await call('list_tools');
  const tools = new Map();
  for (const name of names) tools.set(name, (await call('tool_info', { tool_name: name })).tool);
  return tools;
}

/** Request bodies are left out: the SDK's search does not read them, and inlining them can take it minutes. */
function convertWithSdk() {
  return readdirSync(folder)
    .filter((file) => /\.(?:json|yaml)$/.test(file))
    .flatMap((file) => {
      const text = readFileSync(join(folder, file), 'utf8');
      const document = file.endsWith('.json')
        ? JSON.parse(text)
        : parseYaml(text, { logLevel: 'silent', strict: false });
      for (const operation of Object.values(document.paths).flatMap(Object.values)) {
        if (operation?.responses)
          Object.assign(operation, { requestBody: undefined, parameters: [], responses: {} });
      }
      const manual = file.split('.')[0];
      const { tools } = new OpenApiConverter(document, {
        callTemplateName: manual,
        baseUrl: 'https://api.example',
      }).convert();
      return tools.map((tool) => ({ ...tool, name: `${manual}.${tool.name}` }));
    });
}

/** The real tools over and over, so that words are as common as they really are. Times include MCP over stdio. */
async function timeLargeCatalogue(samples) {
  const tools = Array.from({ length: LARGE }, (_, index) => {
    const { utcp_name: name, description, tags, inputs } = samples[index % samples.length];
    const tool_call_template = { call_template_type: 'text', content: '' };
    return { name: `${name.replace('.', '_')}_${index}`, description, tags, inputs, tool_call_template };
  });
  const scratch = mkdtempSync(join(tmpdir(), 'utcp-wuce-bench-'));
  writeFileSync(join(scratch, 'large.json'), JSON.stringify({ tools }));
  const server = await serve(join(scratch, 'large.json'));
  const times = [];
  for (const { text } of [queries[0], ...queries]) {
    const start = performance.now();
    await server.call('search_tools', { task_description: text });
    times.push(performance.now() - start);
  }
  await server.close();
  rmSync(scratch, { recursive: true });
  const [first, ...later] = times;
  const at = (share) =>
    Number(later.toSorted((a, b) => a - b)[Math.floor(share * (later.length - 1))].toFixed(1));
  return {
    tools: LARGE,
    'first, with indexing (ms)': Math.round(first),
    'median (ms)': at(0.5),
    'p95 (ms)': at(0.95),
  };
}
