import { groupByDepth } from '../../envelope/plan/graph.ts';
import type { PlannedStep } from '../../envelope/plan/model.ts';
import type { StepStatus } from '../../envelope/run/status.ts';
import { reach } from '../../support/collections.ts';
import { ellipsize } from '../../support/text.ts';
import { markup, type Html } from './html.ts';

const [WIDTH, HEIGHT, GAP_ACROSS, GAP_DOWN, MARGIN] = [176, 46, 20, 34, 2];
const MAX_LABEL_LENGTH = 19;

/** The steps as boxes, each below those it waits for. The list beside it says the same in words. */
export function renderGraph(steps: readonly PlannedStep[], statuses: readonly StepStatus[]): Html {
  const rows = groupByDepth(steps.map(({ needs }) => needs));
  const widest = Math.max(...rows.map(({ length }) => length));
  // Links that skip a row run down a lane on the right, so that they pass behind no box.
  const lane = widest * (WIDTH + GAP_ACROSS) + MARGIN;
  const places = new Map(
    rows.flatMap((row, depth) =>
      row.map((step, column) => {
        const x = MARGIN + (column + (widest - row.length) / 2) * (WIDTH + GAP_ACROSS) + WIDTH / 2;
        return [step, { x, y: MARGIN + depth * (HEIGHT + GAP_DOWN), depth }] as const;
      }),
    ),
  );
  const links = [...places].flatMap(([step, to]) =>
    directNeeds(steps, step).flatMap((needed) => {
      const from = places.get(needed);
      if (!from) return [];
      const [top, bend] = [from.y + HEIGHT, GAP_DOWN / 2];
      const route =
        to.depth === from.depth + 1
          ? `C${from.x} ${top + bend} ${to.x} ${to.y - bend} ${to.x} ${to.y}`
          : `v${bend}H${lane}V${to.y - bend}H${to.x}V${to.y}`;
      return markup`<path d="M${from.x} ${top}${route}m-4 -6l4 6l4 -6"/>`;
    }),
  );
  const boxes = [...places].map(([step, { x, y }]) => {
    const { name = '', askedFor } = steps[step] ?? {};
    const label = ellipsize(askedFor ? 'Confirmation' : name, MAX_LABEL_LENGTH);
    return markup`<g class="${statuses[step]}"><title>${name}</title><rect x="${x - WIDTH / 2}" y="${y}" width="${WIDTH}" height="${HEIGHT}" rx="8"/><text x="${x}" y="${y + 19}">${label}</text><text x="${x}" y="${y + 36}">${statuses[step]}</text></g>`;
  });
  const height = rows.length * (HEIGHT + GAP_DOWN) - GAP_DOWN + 2 * MARGIN;
  return markup`<div class="graph"><svg role="img" aria-label="Graph of the steps listed below" width="${lane + MARGIN}" height="${height}">${links}${boxes}</svg></div>`;
}

/** A link that already follows from two others would only add clutter. */
function directNeeds(steps: readonly PlannedStep[], step: number): number[] {
  const needsOf = (index: number) => steps[index]?.needs ?? [];
  const implied = reach(needsOf(step).flatMap(needsOf), needsOf);
  return needsOf(step).filter((needed) => !implied.has(needed));
}
