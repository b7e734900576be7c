import * as z from 'zod';
import { parseDocument } from '../manual/document/parse.ts';
import { jsonObject, parseFields, respellerOf, text, textList, withoutNulls } from '../manual/fields.ts';
import type { Limits } from '../manual/limits.ts';
import { Failure, toFailure } from '../support/failure.ts';
import { isObject, nestsDeeperThan, parseJsonOrText, type Json, type JsonObject } from '../support/json.ts';
import { faultOf, PlanningFailure, type Fault } from './faults.ts';

export const MAX_STEPS = 10_000;

const name = text.pipe(z.string().trim().min(1, 'expected a name'));
const events = textList.default([]);

/** WUCE is meant to grow, so other fields are allowed. */
export const stepSchema = z.looseObject({
  stepName: name.describe('Unique in the envelope'),
  stepDescription: text.optional(),
  stepMsg: text.optional().describe('Shown while the step runs'),
  actionDomain: text.optional().describe("A manual's name, or user, flow or filesystem"),
  actionType: name.describe('The tool'),
  actionMeta: jsonObject.default({}).describe("The tool's arguments"),
  observe: events.describe('The events to wait for'),
  observationDomain: text.optional(),
  yield: events.describe("The events that carry the step's output"),
});

const respell = respellerOf(stepSchema.shape);

export type Step = z.output<typeof stepSchema>;

/** The steps as written, from the array, from `{"steps": [...]}` or from either in a string. */
export async function unwrapEnvelope(envelope: Json | undefined, limits: Limits): Promise<Json[]> {
  const refuse = (error: string, cause?: unknown) => new PlanningFailure([faultOf(undefined, error, cause)]);
  let document = envelope;
  for (const _ of ['itself', 'its steps']) {
    if (typeof document === 'string') {
      document = await parseDocument(document, limits).catch((error: unknown) => {
        throw refuse(`The envelope cannot be read. ${toFailure(error).message}`, error);
      });
    }
    if (isObject(document)) document = document.steps;
  }
  if (!Array.isArray(document))
    throw refuse('Expected the envelope to be an array of steps, or {"steps": [...]}.');
  if (document.length === 0) throw refuse('The envelope has no steps. Add at least one.');
  if (document.length > MAX_STEPS) {
    throw refuse(
      `The envelope has ${document.length} steps, and the limit is ${MAX_STEPS}. Split it, or use flow.for_each.`,
    );
  }
  if (nestsDeeperThan(document, limits.nesting_levels)) {
    throw refuse(`The envelope nests deeper than ${limits.nesting_levels} levels. Flatten it.`);
  }
  return document;
}

/** A step with wrong fields is reported and kept without an action, so that its events cause no more faults. */
export function parseSteps(written: Json[], faults: Fault[]): Step[] {
  const names = new Set<string>();
  return written.map((item, index) => {
    const raw: JsonObject = isObject(item) ? respell(withoutNulls(item)) : {};
    if (typeof raw.actionMeta === 'string') raw.actionMeta = parseJsonOrText(raw.actionMeta || '{}');
    let step: Step;
    try {
      if (!isObject(item))
        throw new Failure('invalid_envelope', 'Expected an object with "stepName" and "actionType".');
      step = parseFields(stepSchema, raw, () => {});
    } catch (error) {
      const stepName = name.safeParse(raw.stepName).data ?? `#${index + 1}`;
      faults.push(faultOf(stepName, toFailure(error).message, error));
      step = {
        stepName,
        actionType: '',
        actionMeta: {},
        observe: [],
        yield: events.safeParse(raw.yield).data ?? [],
      };
    }
    if (names.has(step.stepName))
      faults.push(faultOf(step.stepName, 'An earlier step has this name. Give each step its own.'));
    names.add(step.stepName);
    return { ...step, observe: tidy(step.observe), yield: tidy(step.yield) };
  });
}

function tidy(eventNames: string[]): string[] {
  return [...new Set(eventNames.map((event) => event.trim()))].filter((event) => event !== '');
}
