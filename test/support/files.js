import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist', 'cli.js');
export const CORPUS = join(ROOT, '..', 'shared', 'corpus');

/** Call it first in a test that reads the corpus, with the test's context. */
export function needCorpus({ skip }) {
  skip(!existsSync(CORPUS), 'The corpus is not at ../shared/corpus.');
}

/** A folder with these files, removed after the test. What is not text or bytes is written as JSON. */
export function makeFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'utcp-wuce-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  for (const [name, content] of Object.entries(files)) {
    const file = join(folder, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(
      file,
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
  return folder;
}

/** The path of a manual named `name` with these tools. */
export function writeManual(tools, name = 'api') {
  return join(makeFolder({ [`${name}.json`]: { utcp_version: '1.1.0', tools } }), `${name}.json`);
}

/** The arguments that name a config with this content. */
export function withConfig(config, files = {}) {
  return ['--config', join(makeFolder({ ...files, 'config.json': config }), 'config.json')];
}

/** A tool for a manual. `properties` maps each input to its schema or its type. */
export function tool(name, template, properties = {}, more = {}) {
  const schemas = Object.entries(properties).map(([key, type]) => [
    key,
    typeof type === 'string' ? { type } : type,
  ]);
  const inputs = { type: 'object', properties: Object.fromEntries(schemas) };
  return { name, description: `The ${name} tool`, inputs, tool_call_template: template, ...more };
}
