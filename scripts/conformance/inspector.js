import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Lists and calls through the MCP Inspector's command line, in one era. */
export async function runInspector({ node, inspector, url, era, folder }) {
  // It gets no browser, no keychain and no files of the user.
  const env = {
    PATH: process.env.PATH,
    HOME: folder,
    MCP_AUTO_OPEN_ENABLED: 'false',
    MCP_INSPECTOR_SECRET_STORE: 'memory',
  };
  const common = [inspector, '--cli', url, '--protocol-era', era, '--stored-auth-only', '--format', 'json'];
  const inspect = async (method, ...more) => {
    const { stdout } = await promisify(execFile)(node, [...common, '--method', method, ...more], { env });
    return JSON.parse(stdout).result;
  };
  const checks = {
    async 'tools/list'() {
      const names = (await inspect('tools/list', '--strict')).tools.map(({ name }) => name);
      for (const name of ['suite__greet', 'up__mcp__test_elicitation', 'run_envelope'])
        assert.ok(names.includes(name), `${name} is not listed`);
    },
    async 'tools/call'() {
      const { content } = await inspect(
        'tools/call',
        '--tool-name',
        'suite__greet',
        '--tool-arg',
        'name=Ada',
      );
      assert.deepEqual(content, [{ type: 'text', text: 'Hello, Ada!' }]);
    },
  };
  return Promise.all(
    Object.entries(checks).map(([name, check]) =>
      check().then(
        () => ({ name, outcome: 'passed' }),
        (error) => ({ name, outcome: 'FAILED', note: error.message }),
      ),
    ),
  );
}
