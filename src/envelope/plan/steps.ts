import type { Entry } from '../../catalog/entry.ts';
import { toFailure } from '../../support/failure.ts';
import type { Json, JsonPath } from '../../support/json.ts';
import { faultOf, PlanningFailure, type Fault } from '../faults.ts';
import { parseSteps, type Step } from '../parse.ts';
import { actionAllowsString, checkAction, findAction, type Action } from './actions.ts';
import { guardLaterSteps, type Confirmation } from './consent.ts';
import { findProducers, linkObservers, type Links, type Listed } from './events.ts';
import { assignFolders } from './folders.ts';
import { Graph } from './graph.ts';
import { Hints } from './hints.ts';
import type { BoundTool, Pattern, Plan, PlannedStep } from './model.ts';
import { compilePattern, referencesIn } from './references.ts';
import type { ToolFinder } from './tools.ts';

const PERSON: BoundTool = {
  name: 'user__confirmation_prompt',
  fullName: 'user.confirmation_prompt',
  fingerprint: '',
  summary: '',
};

interface Binder {
  finder: ToolFinder;
  bind: (entry: Entry) => BoundTool;
}

interface Draft extends Listed {
  action?: Action;
  tool?: BoundTool;
  args: Pattern;
  /** Strings that are the name of an event. */
  mentions: { event: string; path: JsonPath }[];
}

/** Checks a whole envelope, and throws all its faults together. */
export function planSteps(written: Json[], result: Json | undefined, binder: Binder): Plan {
  const faults: Fault[] = [];
  const parsed = parseSteps(written, faults);
  const drafts = parsed.map((step) => draftStep(step, faults, binder));
  const producers = findProducers(drafts);
  const graph = new Graph(drafts.length);
  const hints = new Hints(parsed, producers);
  const links = { producers, graph, hints };
  for (const { step, action, onFault } of drafts)
    for (const hint of hints.findInFields(step, action?.entry)) onFault(hint);
  const personal = linkObservers(drafts, links);
  for (const [index, draft] of drafts.entries()) linkReferences(draft, index, links);
  for (const cycle of graph.findCycles()) {
    const names = [...cycle, ...cycle.slice(0, 1)].map((index) => `"${drafts[index]?.step.stepName}"`);
    drafts[cycle[0] ?? 0]?.onFault(
      `It is in a cycle: ${names.join(' waits for ')}. Remove one of these links.`,
    );
  }
  for (const [index, draft] of drafts.entries()) {
    linkMentions(draft, index, links);
    attempt(draft, () => draft.action && checkAction(draft.action, draft.args));
  }
  const onFault = (error: string) => void faults.push({ error: `In "result": ${error}` });
  const resultPattern =
    result === undefined ? undefined : compilePattern({ result }, { producers, hints, onFault });
  if (faults.length > 0) throw new PlanningFailure(faults);

  const steps = [
    ...drafts.map(toPlannedStep),
    ...[...personal].map((asked) => implyConfirmation(asked, drafts, graph)),
  ];
  const confirmations = steps.flatMap(({ kind, askedFor }, step): Confirmation[] =>
    kind === 'confirmation_prompt' ? [{ step, guardsFrom: (askedFor?.[0] ?? step) + 1 }] : [],
  );
  guardLaterSteps(graph, confirmations, drafts.length);
  for (const [index, step] of steps.entries()) step.needs = [...(graph.needs[index] ?? [])];
  assignFolders(steps, (index) => {
    const entry = drafts[index]?.action?.entry;
    return entry?.builtIn !== undefined && entry.fullName === 'filesystem.cd';
  });
  return { steps, result: resultPattern };
}

function draftStep(step: Step, faults: Fault[], { finder, bind }: Binder): Draft {
  const onFault = (error: string, cause?: unknown) => void faults.push(faultOf(step.stepName, error, cause));
  const draft: Draft = {
    step,
    manual: step.actionDomain,
    onFault,
    args: { value: {}, slots: [] },
    mentions: [],
  };
  if (step.actionType === '') return draft;
  attempt(draft, () => {
    draft.action = findAction(step, finder);
    draft.manual = draft.action.entry.manual;
    draft.tool = bind(draft.action.repeated ?? draft.action.entry);
  });
  return draft;
}

function linkReferences(draft: Draft, index: number, { producers, graph, hints }: Links): void {
  const repeats = draft.action
    ? draft.action.kind === 'for_each'
    : draft.step.actionType.endsWith('for_each');
  draft.args = compilePattern(draft.step.actionMeta, {
    producers,
    hints,
    onFault: (error) => draft.onFault(error),
    hasItem: (path) => repeats && path[0] === 'arguments',
    onText(event, path) {
      const hint = hints.findInText(event, repeats);
      if (hint) draft.onFault(hint);
      if (event.includes(':') && producers.has(event)) draft.mentions.push({ event, path });
    },
  });
  for (const { from } of referencesIn(draft.args)) if (typeof from === 'number') graph.addEdge(index, from);
}

/** A bare event name makes the step wait, and stands for the output where no string may stand. */
function linkMentions(draft: Draft, index: number, { producers, graph }: Links): void {
  for (const { event, path } of draft.mentions) {
    const others = (producers.get(event) ?? []).filter(
      (other) => other !== index && !graph.dependsOn(other, index),
    );
    for (const other of others) graph.addEdge(index, other);
    const [from] = others;
    if (from === undefined || !draft.action || actionAllowsString(draft.action, path)) continue;
    if (others.length > 1)
      draft.onFault(
        `Several steps yield "${event}", so it cannot stand for one output. Give each its own event.`,
      );
    draft.args.slots.push({ path: [...path], parts: [{ written: event, from }] });
  }
}

function toPlannedStep({ step, action, tool = PERSON, args }: Draft): PlannedStep {
  const { stepName: name, stepDescription: description, stepMsg: message } = step;
  return { name, description, message, kind: action?.kind ?? 'call', tool, args, needs: [] };
}

/** It waits for what all its observers wait for, so that it can show their arguments filled in. */
function implyConfirmation(
  [event, observers]: [string, number[]],
  drafts: Draft[],
  graph: Graph,
): PlannedStep {
  const [first = 0] = observers;
  const shared = [...(graph.needs[first] ?? [])].filter(
    (needed) => needed < drafts.length && observers.every((observer) => graph.needs[observer]?.has(needed)),
  );
  const index = graph.addStep();
  for (const needed of shared) graph.addEdge(index, needed);
  for (const observer of observers) graph.addEdge(observer, index);
  const { stepName, stepDescription } = drafts[first]?.step ?? {};
  const args = { value: { query: stepDescription || `Run "${stepName}"?` }, slots: [] };
  return { name: event, kind: 'confirmation_prompt', tool: PERSON, args, needs: [], askedFor: observers };
}

function attempt(draft: Draft, work: () => unknown): void {
  try {
    work();
  } catch (error) {
    draft.onFault(toFailure(error).message, error);
  }
}
