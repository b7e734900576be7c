// Drives the built server with a real MCP client, through an envelope with a confirmation.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline/promises';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';

const envelope = [
  { stepName: 'Machine', stepMsg: 'Reading system facts', actionType: 'system__info', yield: ['machine'] },
  { stepName: 'Disk', stepMsg: 'Measuring the disk', actionType: 'system__disk_space', yield: ['disk'] },
  {
    stepName: 'Ask',
    observe: ['machine', 'disk'],
    actionDomain: 'user',
    actionType: 'confirmation_prompt',
    actionMeta: { query: 'Save a note on this ${{ machine.os }} machine?' },
    yield: ['approved'],
  },
  {
    stepName: 'Save',
    stepMsg: 'Writing the note',
    observe: 'approved',
    actionDomain: 'filesystem',
    actionType: 'write',
    actionMeta: { path: 'note.txt', content: '${{ machine.cores }} cores, ${{ disk.free_kb }} KB free' },
  },
];

async function askPerson({ params }) {
  console.log(`\nThe server asks:\n${params.message.replace(/^/gm, '  ')}\n`);
  if (!process.stdin.isTTY) {
    console.log('There is no terminal, so the demo approves by itself.');
    return { action: 'accept', content: { confirm: true } };
  }
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  const typed = await terminal.question('Approve? [y/N] ').finally(() => terminal.close());
  return { action: 'accept', content: { confirm: /^y/i.test(typed) } };
}

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-demo-'));
const client = new Client(
  { name: 'demo', version: '1.0.0' },
  { capabilities: { elicitation: { form: {} } } },
);
client.setRequestHandler('elicitation/create', askPerson);

try {
  await client.connect(
    new StdioClientTransport({
      command: process.execPath,
      args: [join(root, 'dist', 'cli.js'), join(root, 'manuals'), '--root', folder],
      env: { UTCP_WUCE_STATE_DIR: join(folder, 'state') },
    }),
  );
  const { tools } = await client.listTools();
  console.log(`The server offers ${tools.length} tools: ${tools.map(({ name }) => name).join(', ')}\n`);

  const onprogress = ({ message }) => console.log(`… ${message}`);
  const { content } = await client.callTool(
    { name: 'run_envelope', arguments: { envelope } },
    { onprogress, timeout: 600_000 },
  );
  const report = JSON.parse(content[0].text);
  console.log(`\n${JSON.stringify(report, undefined, 2)}`);
  if (report.status === 'completed')
    console.log(`\nnote.txt holds: ${readFileSync(join(folder, 'note.txt'), 'utf8')}`);
  else if (report.status !== 'declined') process.exitCode = 1;
} finally {
  await client.close();
  rmSync(folder, { recursive: true, force: true });
}
