import * as z from 'zod';
import { toText } from '../../support/json.ts';
import { flag, numeric, oneOf, text } from '../fields.ts';
import { defineKind, refuseTemplate } from './kind.ts';
import { addressOf, normalizeSocket, SOCKET_RULES, socketSchema, standardSocket } from './socket.ts';

const framing = {
  framing_strategy: oneOf(['stream', 'length_prefix', 'delimiter', 'fixed_length']).default('stream'),
  length_prefix_bytes: numeric(z.literal([1, 2, 4, 8])).default(4),
  length_prefix_endian: oneOf(['big', 'little']).default('big'),
  message_delimiter: text.pipe(z.string().min(1, 'expected at least one character')).default('\0'),
  interpret_escape_sequences: flag.default(true),
  fixed_message_length: numeric(z.int().positive()).optional(),
  max_response_size: numeric(z.int().positive()).optional(),
};
const schema = socketSchema.extend(framing);

export type TcpTemplate = z.output<typeof schema>;

export const kind = defineKind({
  ...SOCKET_RULES,
  schema,
  normalize(raw, context) {
    if (/fixed_length/i.test(toText(raw.framing_strategy ?? '')) && raw.fixed_message_length === undefined) {
      throw refuseTemplate('The framing "fixed_length" needs "fixed_message_length". Add it.');
    }
    return normalizeSocket(raw, context);
  },
  standard: standardSocket(Object.keys(framing)),
  describe: (template) => `send to tcp://${addressOf(template)}`,
});
