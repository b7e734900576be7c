import { createSocket, type Socket } from 'node:dgram';
import { on, once } from 'node:events';
import { sizeFailure } from '../../manual/limits.ts';
import type { UdpTemplate } from '../../manual/templates/udp.ts';
import { Failure, refuseArgument, systemCode } from '../../support/failure.ts';
import { count } from '../../support/text.ts';
import { Arguments } from '../arguments.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { notSentFailure } from '../failures.ts';
import { connectionFailure } from '../network/network.ts';
import type { Protocol, SourceContext } from '../protocol.ts';
import { Bytes } from '../stream/bytes.ts';
import { describeCut } from '../stream/partial.ts';
import { byJsonValue } from './framing.ts';
import { buildPayload, decodeReply, DISCOVERY_REQUEST, readManual, targetOf } from './payload.ts';

const LATER_DATAGRAM_WAIT_MS = 1000;
const RECEIVE_BUFFER_BYTES = 1024 * 1024;

interface Request {
  payload: string;
  seconds?: number;
  isComplete: (datagrams: number, received: Buffer) => boolean;
}

export const protocol: Protocol<UdpTemplate> = {
  async call(template, args, context) {
    const request: Request = {
      seconds: args.timeout(template.timeout, 'ms'),
      payload: buildPayload(template, args, context),
      isComplete: (datagrams) => datagrams >= template.number_of_response_datagrams,
    };
    const { bytes, notice } = await exchange(template, request, context);
    return bytes.length === 0 ? { kind: 'text', text: '', notice } : decodeReply(bytes, template, notice);
  },

  async discover(template, context) {
    const framing = byJsonValue();
    const request: Request = {
      seconds: new Arguments().timeout(template.timeout, 'ms'),
      payload: template.wire_format === 'go' ? 'DISCOVER' : DISCOVERY_REQUEST,
      isComplete: (_datagrams, received) => framing.find?.(received) !== undefined,
    };
    const { bytes } = await exchange(template, request, context);
    return readManual(bytes, template, context);
  },
};

/** Sends one datagram, and joins those that come back. */
async function exchange(
  template: UdpTemplate,
  { payload, seconds, isComplete }: Request,
  context: SourceContext,
): Promise<{ bytes: Buffer; notice?: string }> {
  const target = targetOf(template, context);
  const received = new Bytes();
  const { limits, replyLimit } = context;
  const maxBytes = limits[replyLimit];
  let datagramCount = 0;

  const talk = async (timed: SourceContext) => {
    const socket = await open(target, timed);
    let quiet: NodeJS.Timeout | undefined;
    try {
      const datagrams = on(socket, 'message', { signal: timed.signal }) as AsyncIterable<[Buffer]>;
      await send(socket, Buffer.from(payload));
      if (isComplete(0, received.all)) return;
      for await (const [datagram] of datagrams) {
        if (received.length + datagram.length > maxBytes)
          throw sizeFailure('The reply', maxBytes, replyLimit);
        received.append(datagram);
        if (isComplete(++datagramCount, received.all)) return;
        quiet =
          quiet?.refresh() ?? setTimeout(() => socket.emit('error', wentQuiet()), LATER_DATAGRAM_WAIT_MS);
      }
    } finally {
      clearTimeout(quiet);
      socket.close();
    }
  };

  try {
    await withDeadline(context, seconds, talk);
    return { bytes: received.all };
  } catch (error) {
    const failure = connectionFailure(error, target.address);
    if (datagramCount === 0 || failure.code === 'cancelled') throw failure;
    return { bytes: received.all, notice: describeCut(count(datagramCount, 'datagram'), failure, context) };
  }
}

/** A connected socket, for which the system discards datagrams from anywhere else. */
async function open(
  { host, port }: { host: string; port: number },
  { network, signal }: SourceContext,
): Promise<Socket> {
  const chosen = await untilAborted(signal, network.resolveOne(host));
  if (!chosen) throw notSentFailure('unreachable', `${host} has no address. Check it.`);
  const type = chosen.family === 6 ? 'udp6' : 'udp4';
  const socket = createSocket({ type, recvBufferSize: RECEIVE_BUFFER_BYTES }).on('error', () => {});
  try {
    socket.connect(port, chosen.address);
    await once(socket, 'connect', { signal });
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

async function send(socket: Socket, datagram: Buffer): Promise<void> {
  const error = await new Promise((resolve) => socket.send(datagram, resolve));
  if (!error) return;
  const tooLarge = `The message has ${datagram.length} bytes, too many for one datagram. Shorten the arguments.`;
  throw systemCode(error) === 'EMSGSIZE' ? refuseArgument(tooLarge, error) : error;
}

function wentQuiet(): Failure {
  return new Failure(
    'timeout',
    'No more came within 1 s, though "number_of_response_datagrams" expects more.',
  );
}
