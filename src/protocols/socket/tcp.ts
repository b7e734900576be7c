import { connect } from 'node:net';
import { sizeFailure } from '../../manual/limits.ts';
import type { TcpTemplate } from '../../manual/templates/tcp.ts';
import { Failure } from '../../support/failure.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { transientFailure } from '../failures.ts';
import { connectionFailure } from '../network/network.ts';
import type { Protocol, SourceContext } from '../protocol.ts';
import { Bytes } from '../stream/bytes.ts';
import { describeCut } from '../stream/partial.ts';
import { byJsonValue, framingOf, type Framing } from './framing.ts';
import { buildPayload, decodeReply, DISCOVERY_REQUEST, readManual, targetOf } from './payload.ts';

const DEFAULT_REPLY_BYTES = 65_536;

interface Request {
  payload: string;
  framing: Framing;
  seconds?: number;
  /** The template's own limit on the reply, which holds if it is lower than the setting. */
  ownMaxBytes?: number;
}

export const protocol: Protocol<TcpTemplate> = {
  async call(template, args, context) {
    const seconds = args.timeout(template.timeout, 'ms');
    const framing = framingOf(template);
    // A template that spells out the delimiter at its end means the one that the framing adds.
    const { request_data_template: written } = template;
    const { delimiter } = framing;
    const trimmed = delimiter && written?.endsWith(delimiter) ? written.slice(0, -delimiter.length) : written;
    const payload = buildPayload({ ...template, request_data_template: trimmed }, args, context, delimiter);
    const ownMaxBytes =
      template.max_response_size ?? Math.max(DEFAULT_REPLY_BYTES, template.fixed_message_length ?? 0);
    const { bytes, notice } = await exchange(template, { payload, framing, seconds, ownMaxBytes }, context);
    return decodeReply(bytes, template, notice);
  },

  async discover(template, context) {
    const ofCalls = framingOf(template);
    const request: Request = {
      payload: template.wire_format === 'go' ? '{"action":"list"}' : DISCOVERY_REQUEST,
      framing: ofCalls.find ? ofCalls : byJsonValue(),
      seconds: new Arguments().timeout(template.timeout, 'ms'),
    };
    return readManual((await exchange(template, request, context)).bytes, template, context);
  },
};

/** One request and its reply, on a connection of their own. */
async function exchange(
  template: TcpTemplate,
  { payload, framing, seconds, ownMaxBytes = Infinity }: Request,
  context: SourceContext,
): Promise<{ bytes: Buffer; notice?: string }> {
  const { host, port, address } = targetOf(template, context);
  const message = framing.wrap(Buffer.from(payload));
  const maxBytes = Math.min(ownMaxBytes, context.limits[context.replyLimit]);
  const received = new Bytes();
  const startedAt = performance.now();
  let heardAt = startedAt;

  const talk = async ({ signal }: SourceContext) => {
    const socket = connect({ host, port, signal, noDelay: true, lookup: context.network.lookup });
    socket.write(message);
    for await (const chunk of socket as AsyncIterable<Buffer>) {
      heardAt = performance.now();
      received.append(chunk);
      const span = framing.find?.(received.all);
      const size = span ? span.end - span.start : received.length - framing.overhead;
      if (size > maxBytes) {
        if (maxBytes < ownMaxBytes) throw sizeFailure('The reply', maxBytes, context.replyLimit);
        const tooLarge = `The reply is larger than ${maxBytes} bytes. Raise the template's "max_response_size" to allow it.`;
        throw new Failure('limit_exceeded', tooLarge);
      }
      if (span && span.end <= received.length) return received.all.subarray(span.start, span.end);
    }
    if (!framing.find) return received.all;
    const when = received.length === 0 ? 'without a reply' : `${received.length} bytes into its reply`;
    throw transientFailure(
      `${address} closed the connection ${when}. Check "framing_strategy". The request may have been carried out.`,
    );
  };

  try {
    return { bytes: await withDeadline(context, seconds, talk) };
  } catch (error) {
    const failure = connectionFailure(error, address);
    if (framing.find || received.length === 0 || failure.code === 'cancelled') throw failure;
    const bytes = received.all.subarray(0, maxBytes);
    // With no framing, a server that has long been quiet has said all, though it does not close.
    const isDone = failure.code === 'timeout' && performance.now() - heardAt > heardAt - startedAt;
    return isDone ? { bytes } : { bytes, notice: describeCut(`${bytes.length} bytes`, failure, context) };
  }
}
