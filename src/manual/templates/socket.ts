import * as z from 'zod';
import type { JsonObject } from '../../support/json.ts';
import { encodingNamed } from '../document/decode.ts';
import { lateNumber, oneOf, text } from '../fields.ts';
import type { DialectContext, StandardForm } from './kind.ts';

/** The fields that `tcp` and `udp` share. */
export const socketSchema = z.object({
  host: text.pipe(z.string().min(1, 'expected a host')),
  port: lateNumber.refine((port) => typeof port === 'string' || isPort(port), 'expected 1 to 65535'),
  timeout: lateNumber.optional(),
  request_data_format: oneOf(['json', 'text']).default('json'),
  request_data_template: text.optional(),
  response_byte_format: text
    .refine(
      (name) => encodingNamed(name) !== undefined,
      'expected an encoding such as "utf-8", or null for bytes',
    )
    .nullable()
    .default('utf-8'),
  wire_format: oneOf(['utcp', 'go']).optional(),
});

export type SocketTemplate = z.output<typeof socketSchema>;

export const SOCKET_RULES = {
  argumentFields: ['request_data_template', 'timeout'],
  nullableFields: ['response_byte_format'],
  addressFields: ['host', 'port'],
  address: addressOf,
};

export function standardSocket(ownFields: string[]): StandardForm {
  const shared = 'host port timeout request_data_format request_data_template response_byte_format';
  return { fields: [shared, ...ownFields].join(' '), rewrite: 'message', inTypeScriptSdk: false };
}

export function addressOf({ host, port }: Pick<SocketTemplate, 'host' | 'port'>): string {
  return `${/^[^[].*:|^:/.test(host) ? `[${host}]` : host}:${port}`;
}

export function isPort(port: number): boolean {
  return Number.isInteger(port) && port > 0 && port < 65_536;
}

/** A payload template shows that text is meant, unless the template insists on JSON. */
export function normalizeSocket(raw: JsonObject, { warn }: DialectContext): JsonObject {
  if (raw.request_data_template === undefined) return raw;
  if (typeof raw.request_data_format === 'string' && /json/i.test(raw.request_data_format)) {
    const field = 'request_data_template';
    warn(`The field "${field}" has no effect. Set "request_data_format" to "text" to use it.`, field);
  }
  return { request_data_format: 'text', ...raw };
}
