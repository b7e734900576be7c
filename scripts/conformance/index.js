// Runs the MCP conformance suite and the MCP Inspector against the built program. See docs/testing.md.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../serve.js';
import { runInspector } from './inspector.js';
import { installInspector, installNode, installSuite } from './install.js';
import { startSources } from './sources.js';
import { runSuite } from './suite.js';

const REVISIONS = { legacy: '2025-11-25', modern: '2026-07-28' };

const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-conformance-'));
const server = await serve(await startSources(folder), { stateFolder: join(folder, 'state') });
try {
  const [node, suite, inspector] = [installNode(), installSuite(), installInspector()];
  const ready = Promise.all([node, awaitTools()]);
  const given = async (more) => ({ node: (await ready)[0], url: server.url, folder, ...more });
  const parts = Object.entries(REVISIONS).flatMap(([era, revision]) => [
    suite.then(async (suite) =>
      report(`Suite, ${revision}`, await runSuite(await given({ suite, revision }))),
    ),
    inspector.then(async (inspector) =>
      report(`Inspector, ${revision}`, await runInspector(await given({ inspector, era }))),
    ),
  ]);
  await Promise.all([ready, ...parts]);
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}

/** A bare name is found only once every source has loaded. */
async function awaitTools() {
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{}' };
  for (let tries = 0; tries < 100; tries++, await sleep(300)) {
    if ((await fetch(new URL('/tools/up__mcp__test_embedded_resource', server.url), request)).ok)
      return fetch(new URL('/tools/suite__test_simple_text', server.url), request);
  }
  throw new Error(`The sources did not load: ${server.stderr()}`);
}

function report(title, results) {
  const count = (wanted) => results.filter(({ outcome }) => outcome === wanted).length;
  const counts = ['passed', 'in part', 'left out', 'FAILED']
    .filter(count)
    .map((outcome) => `${count(outcome)} ${outcome}`);
  console.log(`${title}: ${counts.join(', ')}`);
  const noted = results.filter(({ note }) => note);
  for (const reason of new Set(noted.map(({ note }) => note))) {
    const alike = noted.filter(({ note }) => note === reason);
    console.log(`  ${alike[0].outcome}: ${alike.map(({ name }) => name).join(', ')}. ${reason}`);
  }
  if (count('FAILED') > 0 || count('passed') === 0) process.exitCode = 1;
}
