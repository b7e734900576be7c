import { onTestFinished, vi } from 'vitest';
import { performCall, prepareCall } from '../../src/catalog/call.ts';
import { LOCAL_CALLER as CALLER } from '../../src/catalog/caller.ts';
import { Service } from '../../src/service/service.ts';
import { makeFolder, tool, writeManual } from '../support/files.js';

/** Every name leads to this machine, so that even a guard that failed would reach only the test's servers. */
const toLoopback = async () => [{ address: '127.0.0.1', family: 4 }];

/** The product inside the test's process, where it can be given a resolver and starts in no time. */
export async function openBridge({ env = {}, ...options }) {
  for (const name of Object.keys(process.env)) if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const problems = [];
  const onProblem = ({ message }) => problems.push(message);
  const service = await Service.open({
    resolver: toLoopback,
    stateFolder: makeFolder(),
    onProblem,
    ...options,
  });
  onTestFinished(async () => {
    await service.close();
    vi.unstubAllEnvs();
  });
  const { catalog } = service;
  await catalog.settled();
  const output = async (name, args = {}, more) =>
    performCall(catalog, prepareCall(catalog, name, args, CALLER), more);
  return {
    catalog,
    problems,
    output,
    names: () => catalog.list(CALLER).map((entry) => entry.tool.name),
    schema: (name) => catalog.find(name, CALLER).published.schema,
    text: async (...call) => (await output(...call)).text,
    /** The `Failure` of a call that must fail. */
    failure: (...call) =>
      output(...call).then(
        (result) => Promise.reject(new Error(`Expected a failure, but it gave: ${result.text}`)),
        (error) => error,
      ),
  };
}

/** A local manual `api` whose one tool `api.call` has this template. */
export async function openTool(template, { inputs, ...options } = {}) {
  const manual = writeManual([tool('call', { call_template_type: 'http', ...template }, inputs)]);
  const service = await openBridge({ sources: [manual], ...options });
  return {
    ...service,
    text: (...call) => service.text('api.call', ...call),
    output: (...call) => service.output('api.call', ...call),
    failure: (...call) => service.failure('api.call', ...call),
  };
}

export function redirectTo(response, location, status = 307) {
  return response.writeHead(status, { location }).end();
}
