import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The tests drive the built program, so it is built before every run, however that was started. */
export default function setup(project) {
  if (!build()) throw new Error('The build failed, so no test was run.');
  // A broken edit must not end watch mode. It leaves no program, so the tests fail until it is mended.
  project.onTestsRerun(() => void build());
}

function build() {
  const { status } = spawnSync(process.execPath, [join(ROOT, 'scripts', 'build.js')], {
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) rmSync(join(ROOT, 'dist', 'cli.js'), { force: true });
  return status === 0;
}
