import * as z from 'zod';
import { stepSchema } from '../src/envelope/parse.ts';
import { configSchema } from '../src/manual/config.ts';
import { manualSchema, toolSchema } from '../src/manual/manual.ts';
import { savedEnvelopeSchema } from '../src/manual/saved-envelope.ts';
import { serverSchema } from '../src/manual/server.ts';
import { sourceSchema } from '../src/manual/source-spec.ts';
import { BUILT_IN_TYPES, loadKind } from '../src/manual/templates/index.ts';

const TEMPLATE = { $ref: '#/definitions/template' };
const STEPS = { type: 'array', minItems: 1, items: { $ref: '#/definitions/step' } };
const AUTH = { $ref: '#/definitions/auth' };

/** For editors: today's field names. Other fields pass, since the loader reads older dialects too. */
export async function buildSchemas() {
  const definitions = await templateDefinitions();
  const tool = extend(toolSchema, { tool_call_template: TEMPLATE });
  const source = extend(sourceSchema, { overrides: { type: 'object', additionalProperties: TEMPLATE } });
  const sources = { type: 'array', items: { allOf: [TEMPLATE, source] } };
  const document = (title, schema) => ({
    $schema: 'http://json-schema.org/draft-07/schema#',
    title,
    ...schema,
  });
  return {
    manual: document('UTCP manual', {
      ...extend(manualSchema, { tools: { type: 'array', items: tool } }),
      definitions,
    }),
    config: document('utcp-wuce config', {
      ...extend(configSchema, { manual_call_templates: sources, server: convert(serverSchema) }),
      definitions,
    }),
    envelope: document('WUCE envelope', {
      anyOf: [STEPS, extend(savedEnvelopeSchema, { steps: STEPS })],
      definitions: { step: convert(stepSchema) },
    }),
  };
}

async function templateDefinitions() {
  const definitions = {};
  const types = BUILT_IN_TYPES.toSorted();
  for (const type of types) {
    const schema = convert((await loadKind(type)).schema);
    if (schema.properties.auth_tools) definitions.auth ??= schema.properties.auth_tools;
    for (const field of ['auth', 'auth_tools']) if (schema.properties[field]) schema.properties[field] = AUTH;
    definitions[type] = schema;
    shareWithEarlier(definitions, type);
  }
  // The loader works out an MCP server's transport, and turns these two kinds of auth into an API key.
  delete definitions.mcp.required;
  delete definitions.mcp.properties.config.properties.mcpServers.additionalProperties.required;
  const token = {
    type: 'object',
    properties: { auth_type: { enum: ['bearer', 'oauth2_user'] } },
    required: ['auth_type'],
  };
  definitions.auth = { anyOf: [...(definitions.auth.oneOf ?? definitions.auth.anyOf), token] };
  definitions.template = {
    type: 'object',
    properties: { call_template_type: { enum: types } },
    required: ['call_template_type'],
    allOf: types.map((type) => ({
      if: { properties: { call_template_type: { const: type } }, required: ['call_template_type'] },
      // oxlint-disable-next-line unicorn/no-thenable -- "then" is a keyword of JSON Schema
      then: { $ref: `#/definitions/${type}` },
    })),
  };
  return definitions;
}

/** Several types have the same long fields. */
function shareWithEarlier(definitions, type) {
  const { properties } = definitions[type];
  for (const [field, schema] of Object.entries(properties)) {
    const text = JSON.stringify(schema);
    const first = Object.keys(definitions).find(
      (other) => JSON.stringify(definitions[other].properties?.[field]) === text,
    );
    if (first !== type && text.length > 100)
      properties[field] = { $ref: `#/definitions/${first}/properties/${field}` };
  }
}

function extend(model, properties) {
  const schema = convert(model);
  return { ...schema, properties: { ...schema.properties, ...properties } };
}

function convert(model) {
  const { $schema: _, ...schema } = z.toJSONSchema(model, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override: widen,
  });
  return schema;
}

// What a forgiving field takes is hidden in its function, so that is tried with these.
const PROBES = { string: '1', number: 1, boolean: true };

function widen({ zodSchema, jsonSchema }) {
  const { def } = zodSchema._zod;
  if (def.type === 'object') {
    const isRequired = (field) => !z.safeParse(def.shape[field], undefined).success;
    const required = Object.keys(def.shape).filter(isRequired);
    jsonSchema.required = required.length > 0 ? required : undefined;
  }
  if (def.type !== 'pipe' || typeof jsonSchema.type !== 'string' || jsonSchema.enum) return;
  const scalars = Object.keys(PROBES).filter(
    (type) => type !== jsonSchema.type && z.safeParse(zodSchema, PROBES[type]).success,
  );
  if (jsonSchema.type === 'array' && scalars.length === 0) {
    const { type, items } = jsonSchema;
    Object.assign(jsonSchema, { type: undefined, items: undefined, anyOf: [{ type, items }, items] });
  } else if (scalars.length > 0 && jsonSchema.type !== 'number' && jsonSchema.type !== 'integer') {
    jsonSchema.type = [jsonSchema.type, ...scalars];
  }
}
