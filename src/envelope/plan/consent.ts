import { sortByNeeds, type Graph } from './graph.ts';

export interface Confirmation {
  step: number;
  /** The first listed step that comes after it. */
  guardsFrom: number;
}

/**
 * Makes each listed step that depends on no confirmation wait for the nearest one before it, so that a
 * forgotten `observe` cannot let work run unasked. One that itself depends on the step is passed over.
 */
export function guardLaterSteps(
  graph: Graph,
  confirmations: readonly Confirmation[],
  listedCount: number,
): void {
  const asks = new Set(confirmations.map(({ step }) => step));
  const guarded = new Set<number>();
  for (const step of sortByNeeds(graph.needs)) {
    if ([...(graph.needs[step] ?? [])].some((needed) => asks.has(needed) || guarded.has(needed)))
      guarded.add(step);
  }

  const inOrder = confirmations.toSorted((a, b) => a.guardsFrom - b.guardsFrom);
  let passed = 0;
  let known: { step: number; ancestors: Uint8Array } | undefined;
  const dependsOn = (confirmation: number, step: number) => {
    if (!graph.pointsForward) return false;
    if (known?.step !== confirmation)
      known = { step: confirmation, ancestors: graph.ancestorsOf(confirmation) };
    return known.ancestors[step] === 1;
  };
  for (let step = 0; step < listedCount; step++) {
    while ((inOrder[passed]?.guardsFrom ?? Infinity) <= step) passed++;
    for (let nearest = passed - 1; nearest >= 0 && !guarded.has(step); nearest--) {
      const confirmation = inOrder[nearest]?.step ?? step;
      if (dependsOn(confirmation, step)) continue;
      graph.addEdge(step, confirmation);
      guarded.add(step);
    }
  }
}
