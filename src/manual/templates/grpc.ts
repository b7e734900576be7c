import * as z from 'zod';
import { pickValues } from '../../support/json.ts';
import { authSchema } from '../auth.ts';
import { flag, lateNumber, listOf, text, textList, textMap } from '../fields.ts';
import { defineKind } from './kind.ts';

const schema = z.object({
  /** A host, `host:port` or a URL. */
  host: text.default('127.0.0.1'),
  port: lateNumber.optional(),
  use_ssl: flag.optional(),
  ca_file: text.optional(),
  cert_file: text.optional(),
  key_file: text.optional(),
  service_name: text.optional(),
  method_name: text.optional(),
  proto_file: text.optional(),
  import_paths: textList.optional(),
  headers: textMap.optional(),
  header_fields: textList.optional(),
  auth: listOf(authSchema).optional(),
  timeout: lateNumber.optional(),
  // These three are for the Go SDK's fixed service.
  target: text.optional(),
  tool_name: text.optional(),
  stream: flag.optional(),
});

export type GrpcTemplate = z.output<typeof schema>;

export const kind = defineKind({
  schema,
  aliases: {
    address: 'host',
    url: 'host',
    service: 'service_name',
    method: 'method_name',
    proto_path: 'proto_file',
    proto: 'proto_file',
    use_tls: 'use_ssl',
  },
  argumentFields: ['headers', 'timeout'],
  literalFields: ['tool_name'],
  // The Go SDK writes an empty string or a zero for a field that is not set.
  normalize: (raw) => pickValues(raw, (value) => value !== '' && value !== 0),
  address: ({ host }) => (/^[\da-f]*:[\da-f]*:/i.test(host) ? `[${host}]` : host),
  readsFiles: ({ proto_file, ca_file, cert_file, key_file }) =>
    (proto_file ?? ca_file ?? cert_file ?? key_file) !== undefined,
  standard: { fields: 'host port service_name method_name use_ssl auth', inTypeScriptSdk: false },
  describe: ({ host, port, service_name, method_name }) =>
    `gRPC ${[service_name, method_name].filter(Boolean).join('/') || 'CallTool'} on ${host}${port === undefined ? '' : `:${port}`}`,
});
