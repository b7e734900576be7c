import * as z from 'zod';
import { jsonObject, lateNumber, numeric, oneOf, text, textMap } from '../fields.ts';
import { STANDARD_ENDPOINT, withoutUntrustedFields } from './http.ts';
import { defineKind, refuseTemplate } from './kind.ts';
import { endpointSchema } from './websocket.ts';

export const OPERATION_TYPES = ['query', 'mutation', 'subscription'] as const;

const TOKEN = /"""[^]*?(?:(?<!\\)"""|$)|"(?:\\.|[^"\\\n])*"?|#[^\n\r]*|[{}()]|[$@]?\w+/g;

const schema = endpointSchema.extend({
  operation_type: oneOf(OPERATION_TYPES).default('query'),
  operation_name: text.optional(),
  query: text.optional(),
  variables: jsonObject.optional(),
  variable_types: textMap.optional(),
  selection_set: text.optional(),
  selection_depth: numeric(z.int().min(1).max(5)).default(2),
  connection_params: jsonObject.optional(),
  max_events: lateNumber.optional(),
  timeout: lateNumber.optional(),
});

export type GraphqlTemplate = z.output<typeof schema>;
export type OperationType = (typeof OPERATION_TYPES)[number];

export interface Operation {
  type: OperationType;
  name?: string;
}

export const kind = defineKind({
  schema,
  argumentFields: ['headers', 'query_params', 'variables', 'max_events', 'timeout'],
  literalFields: ['query', 'selection_set'],
  normalize(raw, context) {
    for (const field of ['query', 'selection_set']) {
      const written = raw[field];
      const found =
        typeof written === 'string' && /UTCP_ARG_(\w+?)_UTCP_(?:END|ARG)|\$\{(\w+)\}/.exec(written);
      if (!found) continue;
      throw refuseTemplate(
        `"${field}" holds the placeholder ${found[0]}, which would make an argument GraphQL code. Use the GraphQL variable $${found[1] ?? found[2]} instead.`,
      );
    }
    return withoutUntrustedFields(raw, context, ['verify_ssl']);
  },
  address: (template) => template.url,
  // Nothing tells a mutation that deletes from one that adds, so it gets no hint that it is harmless.
  annotations: (template) => (operationOf(template).type === 'mutation' ? undefined : { readOnlyHint: true }),
  standard: {
    fields: `${STANDARD_ENDPOINT} operation_type operation_name query variable_types`,
    inTypeScriptSdk: false,
  },
  describe: (template) => `GraphQL ${operationOf(template).type} at ${template.url}`,
});

/** What the template runs. A document decides for itself, whatever `operation_type` claims. */
export function operationOf({ query, operation_type, operation_name }: GraphqlTemplate): Operation {
  const operations = query === undefined ? [] : operationsIn(query);
  const named =
    operation_name === undefined ? undefined : operations.find(({ name }) => name === operation_name);
  return named ?? operations[0] ?? { type: operation_type };
}

/** Reads only the top level of a document, which spares loading a parser before the first tool list. */
function operationsIn(document: string): Operation[] {
  const operations: Operation[] = [];
  let header: string[] = [];
  let depth = 0;
  for (const [token] of document.matchAll(TOKEN)) {
    if (token === '{' && depth === 0) {
      const type = OPERATION_TYPES.find((word) => word === (header[0] ?? 'query'));
      if (type) operations.push({ type, name: header[1] });
      header = [];
    }
    if (token === '{' || token === '(') depth++;
    else if (token === '}' || token === ')') depth--;
    else if (depth === 0 && /^\w/.test(token)) header.push(token);
  }
  return operations;
}
