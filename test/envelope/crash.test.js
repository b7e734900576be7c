import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { connectForRuns, get, post, startApi, statusesOf, step } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';

// `npm run test:crash` sets 200.
const KILLS = Number(process.env.UTCP_WUCE_KILLS ?? 12);
const CHAINS = 3;
const LINKS = 12;

/** Chains of writes and reads side by side, and a `for_each` of writes. */
function buildEnvelope(label) {
  const chains = Array.from({ length: CHAINS * LINKS }, (_, n) =>
    (n % 4 === 3 ? get : post)(`${label}-${n}`, { observe: n < CHAINS ? [] : `${label}-${n - CHAINS}` }),
  );
  return [
    ...chains,
    step('each', 'flow.for_each', {
      items: [1, 2, 3, 4],
      tool: 'api__post',
      arguments: { key: `${label}-item\${{ item }}` },
    }),
  ];
}

test(
  `no write is repeated and no completed step is lost in ${KILLS} kills`,
  { timeout: 30_000 + KILLS * 10_000 },
  async () => {
    const api = await startApi();
    const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
    const arrived = (name) => api.calls().filter((call) => call.endsWith(` ${name}`)).length;
    // The person looks at the API, and says truthfully whether the write happened.
    const onElicit = ({ message }) => {
      const happened = arrived(/api__post \{"key":"([^"]+)"/.exec(message)[1]) > 0;
      return { action: 'accept', content: { confirm: !happened, happened } };
    };
    const finish = async (server, label) => {
      const report = await server.run(buildEnvelope(label), { idempotency_key: label });
      const unknown = report.steps
        .filter(({ status }) => status === 'unknown')
        .map(({ stepName }) => stepName);
      return unknown.length > 0 ? server.resume(report, { retry: unknown }) : report;
    };
    const moments = fc.sample(fc.record({ requests: fc.nat(16), microseconds: fc.nat(4000) }), {
      seed: 5,
      numRuns: KILLS,
      unbiased: true,
    });
    let runs = 0;

    for (const { requests, microseconds } of moments) {
      const server = await connectForRuns([api.manual], { env, onElicit });
      const closed = new Promise((resolve) => (server.client.onclose = resolve));
      const target = api.requests.length + requests;
      const working = (async () => {
        for (;;) if ((await finish(server, `run${runs}`)).status === 'completed') runs++;
      })().catch((error) => error.message);
      while (api.requests.length < target)
        await Promise.race([sleep(0), working.then((message) => Promise.reject(new Error(message)))]);
      for (const until = performance.now() + microseconds / 1000; performance.now() < until;);
      process.kill(server.pid, 'SIGKILL');
      await closed;
      expect(await working).toMatch(/Connection closed|EPIPE|Not connected/);
    }

    const server = await connectForRuns([api.manual], { env, onElicit });
    for (let run = 0; run <= runs; run++) {
      expect(new Set(Object.values(statusesOf(await finish(server, `run${run}`))))).toEqual(
        new Set(['completed']),
      );
    }
    const writes = api.calls().filter((call) => call.startsWith('POST'));
    expect(new Set(writes).size).toBe(writes.length);
    expect(writes).toHaveLength((runs + 1) * ((CHAINS * LINKS * 3) / 4 + 4));
    // A completed read that was lost would come again after the write that depends on it.
    const position = (name) => api.calls().findLastIndex((call) => call.endsWith(` ${name}`));
    for (const { stepName, observe } of Array.from({ length: runs + 1 }, (_, run) =>
      buildEnvelope(`run${run}`),
    ).flat()) {
      if (typeof observe === 'string') expect(position(observe)).toBeLessThan(position(stepName));
    }
  },
);
