import { sortByNeeds } from './graph.ts';
import type { PlannedStep } from './model.ts';

interface Origin {
  cd: number;
  distance: number;
}

/** Gives each step the nearest `cd` that it depends on, so that parallel branches cannot disturb each other. */
export function assignFolders(steps: PlannedStep[], isCd: (step: number) => boolean): void {
  const origins = new Map<number, Origin>();
  const follows = (later: number, earlier: number) => {
    let cd = origins.get(later)?.cd;
    while (cd !== undefined && cd !== earlier) cd = origins.get(cd)?.cd;
    return cd === earlier;
  };
  // A `cd` that came after another replaces it, even when the step also observes the first.
  const isNearer = (a: Origin, b: Origin) =>
    (a.cd !== b.cd && follows(a.cd, b.cd)) ||
    ((a.cd === b.cd || !follows(b.cd, a.cd)) && (a.distance - b.distance || b.cd - a.cd) < 0);

  for (const index of sortByNeeds(steps.map(({ needs }) => needs))) {
    const step = steps[index];
    for (const needed of step?.needs ?? []) {
      const inherited = isCd(needed) ? { cd: needed, distance: 0 } : origins.get(needed);
      if (!step || !inherited) continue;
      const [candidate, best] = [{ ...inherited, distance: inherited.distance + 1 }, origins.get(index)];
      if (best && !isNearer(candidate, best)) continue;
      origins.set(index, candidate);
      step.folderFrom = candidate.cd;
    }
  }
}
