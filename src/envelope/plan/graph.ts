import { PlanningFailure } from '../faults.ts';

// Steps that share events multiply their links, and each link is stored with the run.
const MAX_LINKS = 1_000_000;
const MAX_LINKS_VISITED = 200_000_000;

/** Which steps need which, by index. No walk recurses, since a chain may be 10,000 steps long. */
export class Graph {
  readonly needs: Set<number>[];
  /** While every edge points to an earlier step, most questions need no walk. */
  #pointsForward = false;
  #links = 0;
  #walked = 0;

  constructor(size: number) {
    this.needs = Array.from({ length: size }, () => new Set());
  }

  addStep(): number {
    return this.needs.push(new Set()) - 1;
  }

  addEdge(step: number, needed: number): void {
    if (++this.#links > MAX_LINKS) throw tooTangled();
    this.needs[step]?.add(needed);
    if (needed >= step) this.#pointsForward = true;
  }

  /** Directly or not. */
  dependsOn(step: number, other: number): boolean {
    return (this.#pointsForward || other < step) && this.ancestorsOf(step)[other] === 1;
  }

  /** A 1 at the index of each step that this one needs, directly or not. */
  ancestorsOf(step: number): Uint8Array {
    const found = new Uint8Array(this.needs.length);
    const open = [step];
    for (let next; (next = open.pop()) !== undefined;) {
      for (const needed of this.needs[next] ?? []) {
        if (++this.#walked > MAX_LINKS_VISITED) throw tooTangled();
        if (!found[needed]) open.push(needed);
        found[needed] = 1;
      }
    }
    return found;
  }

  /** Whether any step can depend on one that is listed after it. */
  get pointsForward(): boolean {
    return this.#pointsForward;
  }

  /** Each cycle as its members, every one needing the next. */
  findCycles(): number[][] {
    const seen = new Set(sortByNeeds(this.needs));
    const stuck = new Set([...this.needs.keys()].filter((step) => !seen.has(step)));
    const cycles: number[][] = [];
    for (const start of stuck) {
      const trail: number[] = [];
      let step: number | undefined = start;
      for (
        ;
        step !== undefined && !seen.has(step);
        step = [...(this.needs[step] ?? [])].find((next) => stuck.has(next))
      ) {
        seen.add(step);
        trail.push(step);
      }
      if (step !== undefined && trail.includes(step)) cycles.push(trail.slice(trail.indexOf(step)));
    }
    return cycles;
  }
}

function tooTangled(): PlanningFailure {
  const error =
    'The steps have too many links between them. Where many wait for many, let one step observe the event and the others that step, or split the envelope.';
  return new PlanningFailure([{ error }]);
}

export function dependentsOf(needs: readonly Iterable<number>[]): number[][] {
  const dependents = needs.map((): number[] => []);
  for (const [step, needed] of needs.entries()) for (const other of needed) dependents[other]?.push(step);
  return dependents;
}

/** The steps with each after all that it needs. Those in or behind a cycle are left out. */
export function sortByNeeds(needs: readonly Iterable<number>[]): number[] {
  const dependents = dependentsOf(needs);
  const unmet = needs.map((needed) => [...needed].length);
  const order = [...unmet.keys()].filter((step) => unmet[step] === 0);
  for (const step of order) {
    for (const dependent of dependents[step] ?? []) {
      unmet[dependent] = (unmet[dependent] ?? 0) - 1;
      if (unmet[dependent] === 0) order.push(dependent);
    }
  }
  return order;
}

/** The steps in groups that can run side by side, each group after the one before. */
export function groupByDepth(needs: readonly (readonly number[])[]): number[][] {
  const depths: number[] = [];
  for (const step of sortByNeeds(needs)) {
    depths[step] = (needs[step] ?? []).reduce(
      (deepest, other) => Math.max(deepest, (depths[other] ?? 0) + 1),
      0,
    );
  }
  const groups: number[][] = [];
  for (const [step, depth] of depths.entries()) (groups[depth] ??= []).push(step);
  return groups;
}
