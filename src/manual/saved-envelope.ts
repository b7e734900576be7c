import { basename } from 'node:path';
import * as z from 'zod';
import { invalidDocument } from '../support/failure.ts';
import { isObject, type Json } from '../support/json.ts';
import { anyJson, parseFields, withoutNulls } from './fields.ts';
import { normalizeInputs } from './inputs.ts';
import { toolSchema, warnAt } from './manual.ts';
import type { Report, Template, Tool } from './model.ts';
import { SAVED_ENVELOPE_TYPE } from './templates/index.ts';

export const savedEnvelopeSchema = toolSchema
  .pick({ description: true, tags: true, inputs: true, annotations: true })
  .extend({ steps: z.array(anyJson).min(1, 'expected at least one step'), result: anyJson.optional() });

/** The tool that a file `NAME.wuce.json` or `.yaml` stands for. Its steps are checked when it is called. */
export function parseSavedEnvelope(document: Json, file: string, report: Report): Tool {
  const raw = Array.isArray(document) ? { steps: document } : document;
  if (!isObject(raw)) throw invalidDocument('Expected an array of steps, or an object with "steps".');
  const { steps, result, description, inputs, ...fields } = parseFields(
    savedEnvelopeSchema,
    withoutNulls(raw),
    warnAt([], '', report),
  );
  const name = basename(file).replace(/\.wuce\.\w+$/i, '');
  return {
    ...fields,
    name,
    description: description || `Runs the saved envelope "${name}".`,
    inputs: normalizeInputs(inputs),
    template: { call_template_type: SAVED_ENVELOPE_TYPE, steps, result },
    path: [],
  };
}

export function savedEnvelopeOf(template: Template): { steps: Json[]; result?: Json } | undefined {
  const { call_template_type: type, steps, result } = template;
  return type === SAVED_ENVELOPE_TYPE && Array.isArray(steps) ? { steps, result } : undefined;
}
