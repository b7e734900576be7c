import { PeerConnection } from 'node-datachannel';
import { onTestFinished } from 'vitest';
import { startUpstream } from '../support/upstream.js';

/**
 * A peer with the Go SDK's HTTP signalling, on loopback. `handle` gets each request,
 * a function that sends a reply to it, and the channel. `editAnswer` may change what /connect returns.
 */
export async function startGoPeer(handle, { tools = [], editAnswer = (answer) => answer } = {}) {
  const connections = [];
  const requests = [];
  const signalling = await startUpstream(async ({ url, body }) => {
    if (url === '/candidate') return {};
    const connection = new PeerConnection('go', {
      iceServers: [],
      bindAddress: '127.0.0.1',
      maxMessageSize: 100_000,
    });
    connections.push(connection);
    connection.onDataChannel((channel) =>
      channel.onMessage((text) => {
        const request = { ...JSON.parse(text), text, label: channel.getLabel() };
        requests.push(request);
        handle(
          request,
          (reply) => channel.sendMessage(JSON.stringify({ id: request.id, ...reply })),
          channel,
        );
      }),
    );
    const answer = new Promise((resolve) => connection.onLocalDescription(resolve));
    const candidate = new Promise((resolve) => connection.onLocalCandidate(resolve));
    connection.setRemoteDescription(JSON.parse(body).sdp, 'offer');
    const candidates = [{ candidate: (await candidate).slice(2), sdpMid: '0', sdpMLineIndex: 0 }];
    return editAnswer({ sdp: await answer, candidates, tools });
  });
  onTestFinished(() => connections.forEach((connection) => connection.close()));
  return {
    url: signalling.url,
    port: signalling.port,
    signalled: signalling.requests,
    connections,
    requests,
  };
}
