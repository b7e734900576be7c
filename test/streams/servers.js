import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { connect } from '../support/client.js';
import { withConfig } from '../support/files.js';

export const PATIENT = { timeout: 20_000 };

/** The built program with these tools as the manual `api`, and more settings for its config. */
export function serve(tools, config = {}, options = {}) {
  const source = { name: 'api', call_template_type: 'file', file_path: 'api.json' };
  return connect(
    withConfig({ manual_call_templates: [source], ...config }, { 'api.json': { tools } }),
    options,
  );
}

export function serveSources(sources, config = {}, options = {}) {
  return connect(withConfig({ manual_call_templates: sources, ...config }), options);
}

/** The text and the notice of a call that must give a partial result. */
export async function partial(server, name, args) {
  const { content, isError } = await server.call(name, args);
  if (isError || content.length !== 2)
    throw new Error(`Expected a partial result: ${JSON.stringify(content)}`);
  return { text: content[0].text, notice: content[1].text };
}

export async function writeByteByByte(stream, data) {
  for (const byte of Buffer.from(data)) {
    await new Promise((resolve) => stream.write(Buffer.of(byte), resolve));
    await nextTurn();
  }
}

/** Writes the piece again and again, as fast as it is read, until the other side leaves. */
export function flood(stream, piece) {
  const pump = () => {
    if (!stream.destroyed) stream.write(piece, () => setImmediate(pump));
  };
  pump();
}

/** `onMessage` gets each message, as text unless it is binary, with its socket and the handshake's request. */
export async function startWebSocket(onMessage, options = {}) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, ...options });
  const connections = [];
  const messages = [];
  server.on('connection', (socket, request) => {
    connections.push({ socket, request });
    socket.on('error', () => {});
    socket.on('message', (data, isBinary) => {
      messages.push(isBinary ? data : Buffer.from(data).toString());
      onMessage(messages.at(-1), socket, request);
    });
  });
  await once(server, 'listening');
  onTestFinished(() => {
    for (const socket of server.clients) socket.terminate();
    server.close();
  });
  const { port } = server.address();
  return { url: `ws://127.0.0.1:${port}`, port, server, connections, messages };
}

/** `onRequest` gets the first bytes of each connection, and its socket. */
export async function startTcp(onRequest) {
  const sockets = new Set();
  const requests = [];
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    socket.once('data', (bytes) => {
      requests.push(bytes);
      onRequest(bytes, socket);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { host: '127.0.0.1', port: server.address().port, sockets, requests, server };
}

/** `onRequest` gets each datagram as text, a function that replies, and the sender. */
export async function startUdp(onRequest) {
  const socket = createSocket('udp4');
  const requests = [];
  socket.on('message', (bytes, sender) => {
    requests.push(bytes.toString());
    onRequest(bytes.toString(), (reply) => socket.send(reply, sender.port, sender.address), sender);
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  return { host: '127.0.0.1', port: socket.address().port, requests, socket };
}
