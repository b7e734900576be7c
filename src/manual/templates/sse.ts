import * as z from 'zod';
import { anyJson, flag, jsonObject, lateNumber, oneOf, text, textList } from '../fields.ts';
import { annotationsOfMethod, REQUEST_RULES, STANDARD_REQUEST } from './http.ts';
import { defineKind } from './kind.ts';
import { methodOf, normalizeStreamingRequest, streamingRequestSchema } from './streamable-http.ts';

const schema = streamingRequestSchema.extend({
  event_type: text.optional(),
  event_filter: jsonObject.optional(),
  max_events: lateNumber.optional(),
  termination_condition: z
    .strictObject({ event_type: text.nullish(), data_field: text.nullish(), value: anyJson.optional() })
    .optional(),
  event_parser: z
    .strictObject({ format: oneOf(['json', 'text']).nullish(), extract_fields: textList.nullish() })
    .optional(),
  reconnect: flag.default(true),
  retry_timeout: lateNumber.optional(),
  reconnect_delay: lateNumber.optional(),
});

export type SseTemplate = z.output<typeof schema>;

export const kind = defineKind({
  ...REQUEST_RULES,
  schema,
  argumentFields: [
    ...REQUEST_RULES.argumentFields,
    'event_type',
    'event_filter',
    'max_events',
    'termination_condition',
    'reconnect_delay',
  ],
  normalize: normalizeStreamingRequest,
  annotations: (template) => annotationsOfMethod(strongestMethodOf(template)),
  standard: {
    fields: `${STANDARD_REQUEST} event_type reconnect retry_timeout`,
    rewrite: 'request',
    inTypeScriptSdk: true,
  },
  describe: (template) => `${strongestMethodOf(template)} ${template.url}`,
});

/** A call that has a body is a POST, so a template that can have one counts as that. */
function strongestMethodOf(template: SseTemplate): SseTemplate['http_method'] {
  const takesBody = template.body_field !== undefined || template.body !== undefined;
  return takesBody && template.http_method === 'GET' ? 'POST' : methodOf(template);
}
