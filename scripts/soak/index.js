// Usage: npm run soak -- [CALLS [MOST_SECONDS]]. See docs/testing.md.
import { soak } from './soak.js';

const CLIENTS = 50;
const ROUND_CALLS = 2500;
// Until then, code is still being loaded and compiled.
const WARM_AFTER_CALLS = 10_000;
const MOST_GROWTH_MB = 4;
const MOST_SHOWN = 20;

const [calls = 100_000, mostSeconds] = process.argv.slice(2).map(Number);
if (!Number.isInteger(calls) || calls < 1) throw new Error('Expected a number of calls.');
let shown = 0;
const started = performance.now();
const seconds = () => Math.round((performance.now() - started) / 1000);
const { made, interrupted, deaths, byKind, wrong, samples, leftovers, log } = await soak({
  calls,
  clients: CLIENTS,
  roundCalls: ROUND_CALLS,
  mostSeconds,
  deathEvery: Math.min(5000, Math.ceil(calls / 2)),
  onSample({ calls: done, heap, rss }, load) {
    console.log(`${done} calls, ${seconds()} s: heap ${heap} MB, RSS ${rss} MB, ${load.wrong.length} wrong`);
    for (; shown < Math.min(load.wrong.length, MOST_SHOWN); shown++) console.log(load.wrong[shown]);
  },
});

const warm = samples.filter((sample) => sample.calls >= WARM_AFTER_CALLS);
const growth = warm.length > 1 ? warm.at(-1).heap - warm[0].heap : undefined;
console.log(byKind);
console.log(
  `${made} calls from ${CLIENTS} clients. ${deaths} upstream deaths failed ${interrupted} of them.`,
);
console.log(
  `Wrong or lost replies: ${wrong.length}. Leftovers: ${leftovers.length}. Logged faults: ${log.length}.`,
);
console.log(
  growth === undefined
    ? 'Too few calls to judge memory.'
    : `Heap growth after call ${warm[0].calls}: ${growth.toFixed(1)} MB.`,
);
const faults = [...leftovers, ...log.slice(0, MOST_SHOWN)];
for (const fault of faults) console.log(fault);
if (wrong.length + faults.length > 0 || growth > MOST_GROWTH_MB) process.exitCode = 1;
