import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { LEFT_OUT } from './left-out.js';

const FAULTS = new Set(['FAILURE', 'WARNING']);

/** Runs the scenarios of one revision. Some wait only half a second for a reply, so a failed one gets a second try. */
export async function runSuite(setUp) {
  const results = await runScenarios(setUp, ['--requirements', setUp.revision]);
  for (const [index, { name, outcome }] of results.entries()) {
    if (outcome !== 'FAILED') continue;
    const [again] = await runScenarios(setUp, [
      '--scenario',
      name,
      '--spec-version',
      setUp.revision,
      '--force',
    ]);
    results[index] = { ...again, note: `On a second try. ${again.note ?? ''}` };
  }
  return results;
}

async function runScenarios({ node, suite, url, folder }, selection) {
  const results = mkdtempSync(join(folder, 'results-'));
  const args = [suite, 'server', '--url', url, ...selection, '--output-dir', results];
  const child = spawn(node, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const [output, [code]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
  if (code === null || !/SUMMARY|Test Results/.test(output))
    throw new Error(`The suite did not finish:\n${output}`);
  return readdirSync(results).map((name) => {
    const scenario = name.replace(/^server-|-\d{4}-\d\d-\d\dT.*$/g, '');
    return judge(scenario, JSON.parse(readFileSync(join(results, name, 'checks.json'), 'utf8')));
  });
}

/** A warning counts as a failure, and so does an exception that is not needed. */
function judge(name, checks) {
  const exception = LEFT_OUT.find(({ scenarios }) => scenarios.test(name));
  const faults = checks.filter(({ status }) => FAULTS.has(status));
  const unexpected = faults.filter(({ id }) => !exception || exception.checks?.test(id) === false);
  const passed = checks.filter(({ status }) => status === 'SUCCESS').length;
  if (unexpected.length > 0) {
    const note = unexpected.map(({ id, errorMessage }) => `\n    ${id}: ${errorMessage}`).join('');
    return { name, outcome: 'FAILED', note };
  }
  if (!exception)
    return passed > 0
      ? { name, outcome: 'passed' }
      : { name, outcome: 'FAILED', note: 'Nothing was checked.' };
  if (faults.length === 0 && !checks.some(({ status }) => status === 'SKIPPED'))
    return { name, outcome: 'FAILED', note: 'It passes: remove it from left-out.js.' };
  return { name, outcome: exception.checks ? 'in part' : 'left out', note: exception.reason };
}
