import { setFlagsFromString } from 'node:v8';

// Node 20 optimises code that runs only at launch, which costs time and 5 MB. Later versions lack this flag.
// It is how many bytes of bytecode a function runs before V8 considers it.
const USUAL_BUDGET = 67_584;
const LAUNCH_BUDGET = 2_000_000;
const MAX_LAUNCH_MS = 1500;

let isHeldBack = false;

export function holdOptimizerBack(): void {
  if (!process.versions.node.startsWith('20.')) return;
  isHeldBack = true;
  setFlagsFromString(`--interrupt-budget=${LAUNCH_BUDGET}`);
  setTimeout(releaseOptimizer, MAX_LAUNCH_MS).unref();
  // A code cache is valid only under the flags with which it was stored.
  process.once('exit', releaseOptimizer);
}

/** Call it before work that will be repeated. */
export function releaseOptimizer(): void {
  if (isHeldBack) setFlagsFromString(`--interrupt-budget=${USUAL_BUDGET}`);
  isHeldBack = false;
}
