import * as z from 'zod';
import { invalidDocument, toFailure } from '../support/failure.ts';
import { isObject, pickValues, type Json, type JsonObject, type JsonPath } from '../support/json.ts';
import { anyJson, FieldFailure, flag, jsonObject, parseFields, renameFields } from './fields.ts';
import { text, textList, textMap, withoutNulls, type Warn } from './fields.ts';
import { normalizeInputs } from './inputs.ts';
import type { Manual, Report, Tool } from './model.ts';
import { normalizeType } from './templates/index.ts';
import { parseToolTemplate, type Inheritance } from './tool-template.ts';

const TEMPLATE_KEYS = ['tool_call_template', 'tool_provider', 'provider', 'tool_transport', 'call_template'];

/** MCP's tool annotations, each read with one of these. */
export const annotationsSchema = <Title extends z.ZodType, Hint extends z.ZodType>(
  title: Title,
  hint: Hint,
) =>
  z.object({ title, readOnlyHint: hint, destructiveHint: hint, idempotentHint: hint, openWorldHint: hint });

export const toolSchema = z.object({
  name: text.pipe(z.string().min(1, 'expected a name')),
  description: text.default(''),
  tags: textList.default([]),
  inputs: jsonObject.default({}),
  outputs: anyJson.optional(),
  annotations: annotationsSchema(text.optional(), flag.optional()).optional(),
  allow_option_arguments: flag.optional(),
  average_response_size: anyJson.optional(),
  examples: anyJson.optional(),
  tool_call_template: jsonObject.optional(),
});

export const manualSchema = z.object({
  utcp_version: anyJson.optional(),
  manual_version: anyJson.optional(),
  name: anyJson.optional(),
  description: anyJson.optional(),
  info: anyJson.optional(),
  variables: textMap.default({}),
  auth: jsonObject.optional(),
  allowed_communication_protocols: textList.optional(),
  tools: z.array(anyJson),
});

export interface ManualContext {
  remote: boolean;
  customTypes: readonly string[];
  /** The template of the source as written, for tools that bring none. */
  inheritance?: Inheritance;
  report: Report;
}

/** Reads a UTCP manual of any dialect. A bad tool is reported and left out; the rest are kept. */
export async function parseManual(document: Json, context: ManualContext): Promise<Manual> {
  if (isEnvelope(document)) {
    const fix = 'Run it with "utcp-wuce run", or name it NAME.wuce.json to offer it as a tool.';
    throw invalidDocument(`It is an envelope, not a manual. ${fix}`);
  }
  const raw = Array.isArray(document) ? { tools: document } : document;
  if (!isObject(raw) || raw.tools === undefined) {
    throw invalidDocument(
      'It is neither a UTCP manual (with a "tools" list) nor an OpenAPI document (with "openapi" or "swagger").',
    );
  }
  const warn = warnAt([], '', context.report);
  const { manual, provider } = separateProvider(withoutNulls(raw));
  if (isObject(manual.variables)) manual.variables = keepPlainValues(manual.variables, warn);
  const renamed = renameFields(manual, { provider_info: 'info' }, warn);
  const fields = parseFields(manualSchema, renameFields(renamed, { version: 'utcp_version' }), warn);
  const inheritance = provider ? { template: provider, fromOperator: false } : context.inheritance;
  const tools: Tool[] = [];
  for (const [index, item] of fields.tools.entries()) {
    const path = Array.isArray(document) ? [index] : ['tools', index];
    const tool = await parseTool(item, path, fields.auth, { ...context, inheritance });
    if (tool) tools.push(tool);
  }
  const allowed = fields.allowed_communication_protocols?.map(normalizeType);
  return { tools, variables: fields.variables, allowedProtocols: allowed?.length ? allowed : undefined };
}

function keepPlainValues(variables: JsonObject, warn: Warn): JsonObject {
  return pickValues(withoutNulls(variables), (value, name) => {
    if (typeof value === 'object')
      warn(`The variable "${name}" has no effect. Give it text or a number.`, 'variables');
    return typeof value !== 'object';
  });
}

/** v0.1 may list tools inside their provider, whose other fields are then the template of all. */
function separateProvider(raw: JsonObject): { manual: JsonObject; provider?: JsonObject } {
  if (raw.provider_type === undefined && raw.call_template_type === undefined) return { manual: raw };
  const manual = pickValues(raw, (_, field) => field in manualSchema.shape || field === 'version');
  return { manual, provider: pickValues(raw, (_, field) => !Object.hasOwn(manual, field)) };
}

async function parseTool(
  item: Json,
  path: JsonPath,
  defaultAuth: JsonObject | undefined,
  context: ManualContext,
): Promise<Tool | undefined> {
  const writtenName = isObject(item) && typeof item.name === 'string' ? item.name : undefined;
  const label = writtenName === undefined ? `${Number(path.at(-1)) + 1}` : `"${writtenName}"`;
  let pathOfFault = path;
  try {
    if (!isObject(item)) throw invalidDocument('Expected an object with a "name".');
    const raw = withoutNulls(item);
    const templateKey = TEMPLATE_KEYS.find((key) => raw[key] !== undefined) ?? 'tool_call_template';
    const aliases = { parameters: 'inputs', input_schema: 'inputs', inputSchema: 'inputs' };
    const warn = warnAt(path, `Tool ${label}: `, context.report);
    const renamed = renameFields(raw, aliases, warn);
    delete renamed[templateKey];
    renamed.tool_call_template = raw[templateKey];
    const fields = parseFields(toolSchema, renamed, warn);

    const written = fields.tool_call_template;
    if (written) pathOfFault = [...path, templateKey];
    const inputs = normalizeInputs(fields.inputs);
    const bound = await parseToolTemplate(written, context.inheritance, {
      ...context,
      inputs,
      defaultAuth,
      toolFields: fields.allow_option_arguments ? { allow_option_arguments: true } : undefined,
      warn: warnAt(pathOfFault, `Tool ${label}: `, context.report),
    });
    const { name, description, tags, annotations, outputs } = fields;
    return { name, description, tags, annotations, inputs, outputs, ...bound, path };
  } catch (error) {
    context.report({
      severity: 'error',
      message: `Tool ${label} is left out. ${toFailure(error).message}`,
      tool: writtenName ?? label,
      path: error instanceof FieldFailure ? [...pathOfFault, ...error.path] : pathOfFault,
    });
    return undefined;
  }
}

export function isEnvelope(document: Json): boolean {
  const steps = isObject(document) ? document.steps : document;
  return (
    Array.isArray(steps) &&
    steps.some((step) => isObject(step) && ('stepName' in step || 'actionType' in step))
  );
}

export function warnAt(path: JsonPath, prefix: string, report: Report): Warn {
  return (message, field, code) =>
    report({
      severity: 'warning',
      message: prefix + message,
      ...(code && { code }),
      path: field === undefined ? path : [...path, field],
    });
}
