import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder } from '../support/files.js';

test('the examples of docs/commands.md work as written', async () => {
  const manuals = makeFolder({ ...examplesIn('docs/commands.md'), 'logs/web.log': 'ok\nError: disk\nok\n' });
  const root = makeFolder({ 'notes/a.txt': "it's $5\nfree\n" });
  const server = await connect([manuals, '--root', root]);

  expect(await server.text('notes__count', { file: 'a.txt', text: "it's $5" })).toBe("1 lines hold it's $5");
  expect(await server.text('notes__count', { file: 'a.txt', text: '-x' })).toBe('0 lines hold -x');
  expect(await server.text('files__first_lines', { file: 'notes/a.txt', count: 1 })).toBe("it's $5");
  expect(await server.text('logs__errors', { service: 'web' })).toBe('Error: disk');
  expect(server.stderr()).not.toMatch(/warning|error/);
});
