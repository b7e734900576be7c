import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './files.js';

/**
 * The fenced blocks of a page that name a file after their language, as in "```yaml tides.yaml", by that
 * name. `replacements` swaps text in them, such as an example host for a test's own server.
 */
export function examplesIn(page, replacements = {}) {
  const blocks = readFileSync(join(ROOT, page), 'utf8').matchAll(/^```\w+ (\S+)\n([^]*?)^```$/gm);
  const replace = (text) =>
    Object.entries(replacements).reduce((all, [from, to]) => all.replaceAll(from, to), text);
  return Object.fromEntries([...blocks].map(([, name, text]) => [name, replace(text)]));
}
