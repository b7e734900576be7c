import * as z from 'zod';
import { Failure, toFailure } from '../support/failure.ts';
import { entriesOf, isObject, type Json, type JsonObject, type JsonPath } from '../support/json.ts';
import { anyJson, FieldFailure, flag, jsonObject, parseFields, renameFields } from './fields.ts';
import { text, textList, textMap, withoutNulls, type Warn } from './fields.ts';
import type { Manual, Report, Template, Tool } from './model.ts';
import { normalizeType, parseTemplate } from './templates/index.ts';

const TEMPLATE_KEYS = ['tool_call_template', 'tool_provider', 'provider', 'tool_transport', 'call_template'];

export const toolSchema = z.object({
  name: text.pipe(z.string().min(1, 'expected a name')),
  description: text.default(''),
  tags: textList.default([]),
  inputs: jsonObject.default({}),
  outputs: anyJson.optional(),
  annotations: z
    .object({
      title: text.optional(),
      readOnlyHint: flag.optional(),
      destructiveHint: flag.optional(),
      idempotentHint: flag.optional(),
      openWorldHint: flag.optional(),
    })
    .optional(),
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
  inheritedTemplate?: JsonObject;
  report: Report;
}

/** Reads a UTCP manual of any dialect. A bad tool is reported and left out; the rest are kept. */
export async function parseManual(document: Json, context: ManualContext): Promise<Manual> {
  const raw = Array.isArray(document) ? { tools: document } : document;
  if (!isObject(raw) || raw.tools === undefined) {
    throw new Failure(
      'invalid_document',
      'It is neither a UTCP manual (with a "tools" list) nor an OpenAPI document (with "openapi" or "swagger").',
    );
  }
  const fields = parseFields(
    manualSchema,
    renameFields(withoutNulls(raw), { version: 'utcp_version', provider_info: 'info' }),
    warnAt([], '', context.report),
  );
  const tools: Tool[] = [];
  for (const [index, item] of fields.tools.entries()) {
    const tool = await parseTool(
      item,
      Array.isArray(document) ? [index] : ['tools', index],
      fields.auth,
      context,
    );
    if (tool) tools.push(tool);
  }
  const allowed = fields.allowed_communication_protocols?.map(normalizeType);
  return { tools, variables: fields.variables, allowedProtocols: allowed?.length ? allowed : undefined };
}

async function parseTool(
  item: Json,
  path: JsonPath,
  defaultAuth: JsonObject | undefined,
  context: ManualContext,
): Promise<Tool | undefined> {
  const label =
    isObject(item) && typeof item.name === 'string' ? `"${item.name}"` : `${Number(path.at(-1)) + 1}`;
  let pathOfFault = path;
  try {
    if (!isObject(item)) throw new Failure('invalid_document', 'Expected an object with a "name".');
    const raw = withoutNulls(item);
    const templateKey = TEMPLATE_KEYS.find((key) => raw[key] !== undefined) ?? 'tool_call_template';
    const aliases = { parameters: 'inputs', input_schema: 'inputs', inputSchema: 'inputs' };
    const renamed = renameFields(raw, aliases);
    delete renamed[templateKey];
    renamed.tool_call_template = raw[templateKey];
    const fields = parseFields(toolSchema, renamed, warnAt(path, `Tool ${label}: `, context.report));

    const written = fields.tool_call_template ?? context.inheritedTemplate;
    if (!written) throw new Failure('invalid_document', 'It has no "tool_call_template". Add one.');
    pathOfFault = [...path, templateKey];
    const inputs = normalizeInputs(fields.inputs);
    const template: Template = await parseTemplate(
      fields.allow_option_arguments ? { ...written, allow_option_arguments: true } : written,
      { ...context, inputs, defaultAuth, warn: warnAt(pathOfFault, `Tool ${label}: `, context.report) },
    );
    const { name, description, tags, annotations } = fields;
    return { name, description, tags, annotations, inputs, template, path };
  } catch (error) {
    context.report({
      severity: 'error',
      message: `Tool ${label} is left out. ${toFailure(error).message}`,
      path: error instanceof FieldFailure ? [...pathOfFault, ...error.path] : pathOfFault,
    });
    return undefined;
  }
}

export function warnAt(path: JsonPath, prefix: string, report: Report): Warn {
  return (message, field) =>
    report({
      severity: 'warning',
      message: prefix + message,
      path: field === undefined ? path : [...path, field],
    });
}

const JSON_TYPES = /^(string|number|integer|boolean|array|object)$/i;
const SCHEMA_KEYWORDS = ['properties', '$ref', 'oneOf', 'anyOf', 'allOf', 'additionalProperties'];

/** Some manuals write `inputs` as a flat map from name to type or to schema. */
function normalizeInputs(inputs: JsonObject): JsonObject {
  const entries = entriesOf(withoutNulls(inputs));
  const isSchema = inputs.type === 'object' || SCHEMA_KEYWORDS.some((keyword) => keyword in inputs);
  const isFlat = entries.every(([, value]) =>
    isObject(value) ? 'type' in value : typeof value === 'string' && JSON_TYPES.test(value),
  );
  if (isSchema || !isFlat || entries.length === 0) return Object.fromEntries(entries);
  const properties = entries.map(([name, value]): [string, Json] => [
    name,
    typeof value === 'string' ? { type: value.toLowerCase() } : value,
  ]);
  return { type: 'object', properties: Object.fromEntries(properties) };
}
