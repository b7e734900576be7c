import { randomUUID } from 'node:crypto';
import type { WebRtcTemplate } from '../../manual/templates/webrtc.ts';
import {
  isObject,
  objectIn,
  parseJsonOrText,
  stringifyJson,
  toText,
  type JsonObject,
} from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { Arguments } from '../arguments.ts';
import { transientFailure, upstreamFailure } from '../failures.ts';
import { sendOrFail } from '../http/client.ts';
import { readBody } from '../http/exchange.ts';
import { buildHeaders } from '../http/request.ts';
import { urlBelow } from '../http/url.ts';
import type { SourceContext } from '../protocol.ts';
import { openWebSocket } from '../websocket/open.ts';
import type { Negotiation } from './negotiation.ts';

// Both run until `context.signal` aborts, which it does once the channel is open.

export async function signalOverWebSocket(
  url: URL,
  template: WebRtcTemplate,
  negotiation: Negotiation,
  context: SourceContext,
): Promise<void> {
  const socket = await openWebSocket({ url, headers: buildHeaders(template, new Arguments()) }, context);
  const parties = { peer_id: template.peer_id, from: randomUUID() };
  try {
    socket.send(stringifyJson({ type: 'offer', ...parties, sdp: await negotiation.offer }));
    const sendCandidate = (candidate: JsonObject) =>
      socket.send(stringifyJson({ type: 'candidate', ...parties, candidate }));
    for await (const frame of socket.frames(context.signal)) {
      const message = parseJsonOrText(frame.toString());
      if (!isObject(message)) continue;
      if (message.type === 'answer') negotiation.takeAnswer(message, sendCandidate);
      if (message.type === 'candidate') negotiation.takeCandidate(message.candidate ?? null);
      if (message.type === 'error') {
        const said = shorten(toText(message.message ?? message.error ?? ''), 1000);
        throw upstreamFailure(`The signalling server ${url.host} refused: ${said}`);
      }
    }
    if (negotiation.hasAnswer) return;
    const message = `The signalling server ${url.host} closed the connection without an answer. Check "peer_id".`;
    throw transientFailure(message);
  } finally {
    socket.close();
  }
}

/** The Go SDK's exchange. */
export async function signalOverHttp(
  base: URL,
  template: WebRtcTemplate,
  negotiation: Negotiation,
  context: SourceContext,
): Promise<void> {
  const headers = { ...buildHeaders(template, new Arguments()), 'content-type': 'application/json' };
  const post = async (path: string, fields: JsonObject) => {
    const url = urlBelow(base, path);
    const body = stringifyJson({ peer_id: template.peer_id, ...fields });
    const response = await sendOrFail({ method: 'POST', url, headers, body }, context);
    return parseJsonOrText(
      (await readBody(response, { ...context, replyLimit: 'document_bytes' })).toString(),
    );
  };
  const answer = await post('connect', { sdp: await negotiation.offer });
  // The peer also learns our address from our checks, so a server that refuses these may still work.
  const sendCandidate = (candidate: JsonObject) => void post('candidate', { candidate }).catch(() => {});
  negotiation.takeAnswer(objectIn(answer), sendCandidate);
}
