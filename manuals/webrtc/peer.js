// A peer that offers two tools on a WebRTC data channel.
// Start signalling.js, then run: node peer.js [SIGNALLING_URL] [PEER_ID]
import { PeerConnection } from 'node-datachannel';
import { WebSocket } from 'ws';

const [url = 'ws://127.0.0.1:8732', peerId = 'example'] = process.argv.slice(2);

// To be reached from other machines, remove bindAddress, and behind a NAT name your STUN or TURN server.
const SETTINGS = { bindAddress: '127.0.0.1', iceServers: [], maxMessageSize: 32 * 1024 * 1024 };

const inputsOf = (properties) => ({ type: 'object', properties, required: Object.keys(properties) });

const TOOLS = [
  {
    name: 'add',
    description: 'Add two numbers',
    inputs: inputsOf({ a: { type: 'number' }, b: { type: 'number' } }),
    run: ({ a, b }) => ({ sum: a + b }),
  },
  {
    name: 'shout',
    description: 'Write a text in capitals',
    inputs: inputsOf({ text: { type: 'string' } }),
    run: ({ text }) => text.toUpperCase(),
  },
];

const connections = new Map();
const socket = new WebSocket(url);
const signal = (message) => socket.send(JSON.stringify({ from: peerId, ...message }));

socket.on('open', () => signal({ type: 'register' }));
socket.on('message', (data) => {
  const { type, from, sdp, candidate } = JSON.parse(data);
  try {
    if (type === 'registered') console.log(`Peer "${peerId}" is ready`);
    if (type === 'offer') accept(from).setRemoteDescription(sdp, 'offer');
    if (type === 'candidate')
      connections.get(from)?.addRemoteCandidate(candidate.candidate, candidate.sdpMid);
  } catch (error) {
    signal({ type: 'error', peer_id: from, message: error.message });
  }
});

function accept(caller) {
  const connection = new PeerConnection(peerId, SETTINGS);
  connections.set(caller, connection);
  connection.onLocalDescription((sdp) => signal({ type: 'answer', peer_id: caller, sdp }));
  connection.onLocalCandidate((line, sdpMid) =>
    signal({ type: 'candidate', peer_id: caller, candidate: { candidate: line.replace(/^a=/, ''), sdpMid } }),
  );
  connection.onStateChange((state) => {
    if (state === 'closed') connections.delete(caller);
  });
  connection.onDataChannel((channel) =>
    channel.onMessage(async (text) => {
      try {
        const reply = await answer(JSON.parse(text));
        if (reply) channel.sendMessage(JSON.stringify(reply));
      } catch {
        connection.close();
      }
    }),
  );
  return connection;
}

async function answer({ type, id, tool, inputs }) {
  if (type === 'list_tools') return { type: 'tools', id, tools: TOOLS };
  if (type !== 'tool_call') return undefined;
  try {
    const found = TOOLS.find(({ name }) => name === tool);
    if (!found) throw new Error(`There is no tool "${tool}".`);
    return { type: 'tool_response', id, tool, output: await found.run(inputs) };
  } catch (error) {
    return { type: 'tool_response', id, tool, error: error.message };
  }
}
