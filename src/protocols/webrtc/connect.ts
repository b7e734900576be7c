import type * as NodeDataChannel from 'node-datachannel';
import type { WebRtcTemplate } from '../../manual/templates/webrtc.ts';
import { amendFailure, messageOf, toFailure } from '../../support/failure.ts';
import { PRODUCT } from '../../support/version.ts';
import { Arguments } from '../arguments.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { isTimeout, notSentFailure, transientFailure } from '../failures.ts';
import { parseUrl } from '../http/url.ts';
import { isLoopback } from '../network/addresses.ts';
import type { SourceContext } from '../protocol.ts';
import { resolveIceServers } from './ice.ts';
import { Negotiation } from './negotiation.ts';
import { Peer } from './peer.ts';
import { signalOverHttp, signalOverWebSocket } from './signalling.ts';

/** Opens a data channel to the template's peer. Other calls wait for it too, so no caller can cancel it. */
export async function connectPeer(
  template: WebRtcTemplate,
  context: SourceContext,
  onClose: () => void,
): Promise<Peer> {
  const url = parseUrl(template.signaling_server);
  context.network.checkUrl(url);
  const speaksGo = url.protocol.startsWith('http');
  const label = `The peer "${template.peer_id}"`;
  const seconds = (new Arguments().number(template.connection_timeout, 'connection_timeout') ?? 0) / 1000;
  const connection = await createConnection(template, url, context);
  const negotiation = new Negotiation(connection, url, context.network);
  const channel = connection.createDataChannel(template.data_channel_name, {
    unordered: !template.ordered,
    ...(template.max_retransmits !== undefined && { maxRetransmits: template.max_retransmits }),
  });
  const peer = new Peer(connection, channel, {
    peerId: template.peer_id,
    speaksGo,
    limits: context.limits,
    onClose,
  });
  const finished = new AbortController();
  const exchange = speaksGo ? signalOverHttp : signalOverWebSocket;
  try {
    await withDeadline(
      { ...context, signal: finished.signal, timeoutSeconds: undefined },
      seconds,
      ({ signal }) => {
        const signalling = exchange(url, template, negotiation, {
          ...context,
          signal: AbortSignal.any([signal, finished.signal]),
        });
        const opened = peer.opened.catch((error: unknown) => {
          throw transientFailure(
            `${label} answered, but no data channel opened. ${negotiation.advice}`,
            error,
          );
        });
        return untilAborted(signal, Promise.race([opened, signalling.then(() => opened)]));
      },
    );
    peer.greeting = negotiation.greeting;
    return peer;
  } catch (error) {
    peer.close();
    const late = `${label} did not connect within ${seconds} s. ${negotiation.advice}`;
    const message = (reason: string) => (isTimeout(error) ? late : reason);
    throw amendFailure(toFailure(error, 'upstream_error'), { message, notSent: true });
  } finally {
    finished.abort();
  }
}

async function createConnection(template: WebRtcTemplate, url: URL, { network, limits }: SourceContext) {
  const { PeerConnection } = await loadLibrary();
  const iceServers = await resolveIceServers(template.ice_servers ?? [], network);
  // A peer that is found on this machine is reached on it, with no port open to the network.
  const isLocal = isLoopback(url.hostname) && iceServers.length === 0;
  const bindAddress = template.bind_address ?? (isLocal ? '127.0.0.1' : undefined);
  return new PeerConnection(PRODUCT.name, {
    iceServers,
    iceTransportPolicy: template.ice_transport_policy ?? 'all',
    ...(bindAddress && bindAddress !== '0.0.0.0' && { bindAddress }),
    // The library cuts a longer message to this size, so one byte more shows that it was too long.
    maxMessageSize: Math.min(limits.reply_bytes + 1, 2 ** 30),
  });
}

async function loadLibrary(): Promise<typeof NodeDataChannel> {
  try {
    return await import('node-datachannel');
  } catch (error) {
    throw notSentFailure(
      'unsupported',
      `WebRTC needs the optional package node-datachannel, which did not load. Run "npm install node-datachannel" where utcp-wuce is installed. The cause: ${messageOf(error).split('\n', 1)[0]}`,
      error,
    );
  }
}
