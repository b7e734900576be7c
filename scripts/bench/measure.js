export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/**
 * Measures each contender in turn, round after round, so that a slow moment of the machine hits them alike.
 * `measure` gives an object of figures, and the result has the median of each. The first round only warms up.
 */
export async function inTurns(contenders, rounds, measure) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, contender] of Object.entries(contenders)) {
      const sample = await measure(contender, name);
      if (round > 0) samples[name].push(sample);
    }
  }
  const medians = (list) =>
    Object.fromEntries(Object.keys(list[0]).map((key) => [key, median(list.map((sample) => sample[key]))]));
  return Object.fromEntries(Object.entries(samples).map(([name, list]) => [name, medians(list)]));
}

export async function millisecondsOf(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export function expectEqual(actual, expected, what) {
  if (actual !== expected) throw new Error(`Expected ${what} to be ${expected}, but it is ${actual}.`);
}

export function show(value) {
  if (typeof value !== 'number') return value ?? '';
  return value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : value < 100 ? 1 : 0 });
}

/** A ratio against its target, as in `0.31 of official (at most 0.45: met)`. */
export function verdict(ratio, of, { atMost, atLeast }) {
  const isMet = atMost === undefined ? ratio >= atLeast : ratio <= atMost;
  return `${show(ratio)}${of && ` of ${of}`} (${atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`}: ${isMet ? 'met' : 'MISSED'})`;
}

/** Prints Markdown, as docs/performance.md has it. */
export function printTable(header, rows) {
  const lines = [header, header.map(() => '---'), ...rows].map((row) => `| ${row.map(show).join(' | ')} |`);
  console.log(`\n${lines.join('\n')}`);
}
