// Runs the tests, and reports which parts of src/ the built command and library ran, in any process.
// Vitest's own coverage sees only its workers, while most tests start the program as a child process.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { mergeProcessCovs } from '@bcoe/v8-coverage';
import { convert } from 'ast-v8-to-istanbul';
import libCoverage from 'istanbul-lib-coverage';
import { createContext } from 'istanbul-lib-report';
import reports from 'istanbul-reports';
import { parseAstAsync } from 'vitest/node';

const root = fileURLToPath(new URL('..', import.meta.url));
const profiles = mkdtempSync(join(tmpdir(), 'utcp-wuce-coverage-'));

// Node passes this variable on to every child process, whatever environment that is given.
const env = { ...process.env, NODE_V8_COVERAGE: profiles };
const vitest = [join(root, 'node_modules', 'vitest', 'vitest.mjs'), 'run', ...process.argv.slice(2)];
process.exitCode = spawnSync(process.execPath, vitest, { cwd: root, stdio: 'inherit', env }).status ?? 1;

const { result } = readdirSync(profiles).reduce(
  (merged, name) => mergeProcessCovs([merged, readProfile(join(profiles, name))]),
  { result: [] },
);
rmSync(profiles, { recursive: true });

const coverageMap = libCoverage.createCoverageMap();
for (const coverage of result) {
  const file = fileURLToPath(coverage.url);
  const code = readFileSync(file, 'utf8');
  const sourceMap = JSON.parse(readFileSync(`${file}.map`, 'utf8'));
  if (sourceMap.sources.some((source) => /^(?:\.\.\/)+src\//.test(source)))
    coverageMap.merge(await convert({ code, ast: parseAstAsync(code), coverage, sourceMap }));
}
coverageMap.filter((file) => file.startsWith(join(root, 'src')));
const context = createContext({ dir: join(root, 'coverage'), coverageMap });
for (const format of ['html', 'text-summary']) reports.create(format).execute(context);
console.log('The report is coverage/index.html.');

function readProfile(file) {
  const built = `${pathToFileURL(join(root, 'dist')).href}/`;
  try {
    return {
      result: JSON.parse(readFileSync(file, 'utf8')).result.filter(({ url }) => url.startsWith(built)),
    };
  } catch {
    // Its process was killed while it wrote.
    return { result: [] };
  }
}
