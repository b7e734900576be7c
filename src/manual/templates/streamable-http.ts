import * as z from 'zod';
import type { JsonObject } from '../../support/json.ts';
import { lateNumber, numeric, oneOf, text } from '../fields.ts';
import {
  annotationsOfMethod,
  normalizeRequest,
  REQUEST_RULES,
  requestSchema,
  STANDARD_REQUEST,
} from './http.ts';
import { defineKind, type DialectContext } from './kind.ts';

/** The fields of both types that read an HTTP response as it arrives. */
export const streamingRequestSchema = requestSchema.extend({
  content_type: text.optional(),
  timeout: lateNumber.optional(),
  wire_format: oneOf(['utcp', 'go']).optional(),
});

const schema = streamingRequestSchema.extend({ chunk_size: numeric(z.int().positive()).default(4096) });

export type StreamingRequestTemplate = z.output<typeof streamingRequestSchema>;
export type StreamableHttpTemplate = z.output<typeof schema>;

export const kind = defineKind({
  ...REQUEST_RULES,
  schema,
  normalize: normalizeStreamingRequest,
  annotations: (template) => annotationsOfMethod(methodOf(template)),
  standard: {
    fields: `${STANDARD_REQUEST} http_method content_type chunk_size timeout`,
    rewrite: 'request',
    methods: ['GET', 'POST'],
    inTypeScriptSdk: true,
  },
  describe: (template) => `${methodOf(template)} ${template.url}`,
});

/** As for `http`, except that no argument is the body unless the template says so. */
export function normalizeStreamingRequest(raw: JsonObject, context: DialectContext): JsonObject {
  const fields = normalizeRequest(raw, context);
  if (raw.body_field === undefined) delete fields.body_field;
  return fields;
}

export function methodOf(template: StreamingRequestTemplate): StreamingRequestTemplate['http_method'] {
  return template.wire_format === 'go' ? 'POST' : template.http_method;
}
