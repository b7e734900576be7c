import { cached } from '../../support/collections.ts';
import type { Step } from '../parse.ts';
import type { Graph } from './graph.ts';
import type { Hints } from './hints.ts';

export interface Listed {
  step: Step;
  /** The manual or built-in domain of its tool, when that was found. */
  manual: string | undefined;
  onFault: (error: string, cause?: unknown) => void;
}

/** What is known of an envelope while its steps are linked. */
export interface Links {
  producers: ReadonlyMap<string, readonly number[]>;
  graph: Graph;
  hints: Hints;
}

export function findProducers(listed: readonly Listed[]): Map<string, number[]> {
  const producers = new Map<string, number[]>();
  for (const [index, { step, onFault }] of listed.entries()) {
    for (const event of step.yield) {
      if (event === 'input') onFault('The event "input" is the input of the run. Yield another name.');
      else cached(producers, event, () => []).push(index);
    }
  }
  return producers;
}

/** Links each step to those whose events it observes. Returns the person's events, each with its observers. */
export function linkObservers(listed: readonly Listed[], { producers, graph, hints }: Links) {
  const asked = new Map<string, number[]>();
  const personal = new Set(
    listed.flatMap(({ step }) =>
      step.observationDomain?.trim().toLowerCase() === 'user' ? step.observe : [],
    ),
  );
  for (const [index, { step, manual, onFault }] of listed.entries()) {
    const domain = step.observationDomain?.trim();
    for (const event of step.observe) {
      if (event === 'input' || (manual === 'user' && step.yield.includes(event))) continue;
      const all = producers.get(event) ?? [];
      const chosen = all.filter(
        (other) => domain && [listed[other]?.manual, listed[other]?.step.actionDomain].includes(domain),
      );
      for (const producer of chosen.length > 0 ? chosen : all) graph.addEdge(index, producer);
      if (all.length > 0) continue;
      if (personal.has(event)) cached(asked, event, () => []).push(index);
      else {
        const nearest = hints.explainEvent(event);
        onFault(
          `It observes "${event}", which no step yields.${nearest || ' Add it to the "yield" of a step.'}`,
        );
      }
    }
  }
  return asked;
}
