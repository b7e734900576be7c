import * as z from 'zod';
import { stringifyJson } from '../../support/json.ts';
import { anyJson, flag, jsonObject, lateNumber, numeric, oneOf, text, textList } from '../fields.ts';
import { unifyPlaceholders } from '../placeholders.ts';
import { requestSchema, STANDARD_ENDPOINT, withoutUntrustedFields } from './http.ts';
import { defineKind } from './kind.ts';

/** The fields of a request that is more than plain HTTP. */
export const endpointSchema = requestSchema.pick({
  url: true,
  headers: true,
  header_fields: true,
  query_params: true,
  auth: true,
  verify_ssl: true,
});

const schema = endpointSchema.extend({
  protocol: textList.optional(),
  message: anyJson.optional(),
  arguments_as_text: flag.optional(),
  response_format: oneOf(['json', 'text', 'raw']).optional(),
  expected_responses: lateNumber.optional(),
  message_filter: jsonObject.optional(),
  timeout: lateNumber.optional(),
  response_timeout: lateNumber.optional(),
  connection_timeout: lateNumber.default(10),
  close_after_response: flag.default(false),
  keep_alive: flag.default(true),
  ping_interval: numeric(z.number().min(0)).default(30),
  compression: z.union([flag, oneOf(['deflate', 'none'])], 'expected "deflate"').optional(),
  compression_threshold: numeric(z.number().min(0)).default(1024),
  discovery_url: text.optional(),
  wire_format: oneOf(['utcp', 'go', 'v0.1']).optional(),
});

export type EndpointTemplate = z.output<typeof endpointSchema>;
export type WebSocketTemplate = z.output<typeof schema>;

export const kind = defineKind({
  schema,
  aliases: { subprotocol: 'protocol', protocols: 'protocol' },
  argumentFields: [
    'headers',
    'query_params',
    'message_filter',
    'expected_responses',
    'timeout',
    'response_timeout',
    'connection_timeout',
  ],
  normalize(raw, context) {
    const fields = withoutUntrustedFields(raw, context, ['verify_ssl']);
    if (raw.message === undefined) return fields;
    // In the SDKs' spelling a placeholder always gives a JSON string; in the draft's it keeps its type.
    if (stringifyJson(raw.message).includes('_UTCP_ARG')) fields.arguments_as_text ??= true;
    return { ...fields, message: unifyPlaceholders(raw.message, context.inputNames) };
  },
  address: (template) => template.url,
  followsRedirects: true,
  standard: {
    fields: `${STANDARD_ENDPOINT} message protocol keep_alive response_format timeout`,
    rewrite: 'message',
    inTypeScriptSdk: false,
  },
  describe: (template) => `send to ${template.url}`,
});
