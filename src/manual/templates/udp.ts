import * as z from 'zod';
import { numeric } from '../fields.ts';
import { defineKind } from './kind.ts';
import { addressOf, normalizeSocket, SOCKET_RULES, socketSchema, standardSocket } from './socket.ts';

const schema = socketSchema.extend({ number_of_response_datagrams: numeric(z.int().min(0)).default(1) });

export type UdpTemplate = z.output<typeof schema>;

export const kind = defineKind({
  ...SOCKET_RULES,
  schema,
  normalize: normalizeSocket,
  standard: standardSocket(['number_of_response_datagrams']),
  describe: (template) => `send to udp://${addressOf(template)}`,
});
