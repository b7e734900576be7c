import { onTestFinished } from 'vitest';
import { createBridge } from '../../dist/index.js';
import { makeFolder } from '../support/files.js';

/** The built library, closed after the test. It needs no process of its own, which keeps these tests quick. */
export async function openBridge(sources, config, more) {
  const bridge = await createBridge({ sources, config, stateFolder: makeFolder(), ...more });
  onTestFinished(() => bridge.close());
  return bridge;
}

/** A behaviour for `startApi` that answers with this status a number of times, and then succeeds. */
export function failing(status, times = Infinity, headers = {}) {
  return (_, response) => (times-- > 0 ? response.writeHead(status, headers).end() : { ok: true });
}
