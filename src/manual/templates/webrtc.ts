import * as z from 'zod';
import { flag, lateNumber, listOf, numeric, oneOf, text, textList, textMap } from '../fields.ts';
import { withoutUntrustedFields } from './http.ts';
import { defineKind } from './kind.ts';

const iceServer = z.preprocess(
  (value) => (typeof value === 'string' ? { urls: value } : value),
  z.object({ urls: textList, username: text.nullish(), credential: text.nullish() }),
);

const schema = z.object({
  signaling_server: text,
  /** For the requests to the signalling server. */
  headers: textMap.optional(),
  peer_id: text,
  data_channel_name: text.default('tools'),
  ice_servers: listOf(iceServer).optional(),
  ice_transport_policy: oneOf(['all', 'relay']).optional(),
  bind_address: text.optional(),
  ordered: flag.default(true),
  max_retransmits: numeric(z.int().min(0).max(65_535)).optional(),
  /** In milliseconds. */
  connection_timeout: lateNumber.default(30_000),
  /** In seconds. */
  timeout: lateNumber.optional(),
  tool_name: text.optional(),
});

export type WebRtcTemplate = z.output<typeof schema>;

export const kind = defineKind({
  schema,
  aliases: { signalling_server: 'signaling_server' },
  argumentFields: ['timeout'],
  literalFields: ['tool_name'],
  normalize: (raw, context) =>
    withoutUntrustedFields({ ...raw, data_channel_name: raw.data_channel_name || undefined }, context, [
      'bind_address',
    ]),
  address: (template) => template.signaling_server,
  standard: { fields: 'signaling_server peer_id data_channel_name ice_servers', inTypeScriptSdk: false },
  describe: (template) => `WebRTC peer ${template.peer_id} through ${template.signaling_server}`,
});
