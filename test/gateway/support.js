import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { withConfig } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

export const PATIENCE = { timeout: 30_000 };
export const AUDIENCE = 'https://tools.example.com/mcp';
export const INITIALIZE = rpc('initialize', {
  protocolVersion: '2025-11-25',
  capabilities: {},
  clientInfo: { name: 'test', version: '1' },
});

export const keyOf = (name) => `${name}-0123456789abcdef`;
export const apiKey = (name, more) => ({ name, key: keyOf(name), ...more });
export const bearer = (token) => ({ authorization: `Bearer ${token}` });
export const as = (name) => bearer(keyOf(name));

export function rpc(method, params, id = 1) {
  return { jsonrpc: '2.0', id, method, params };
}

/** An identity provider's keys and metadata. `rotate` replaces its key, and `isDown` makes it fail. */
export async function startIssuer() {
  let key, kid, jwk;
  const issuer = {
    isDown: false,
    async rotate() {
      key = await generateKeyPair('ES256');
      kid = crypto.randomUUID();
      jwk = { ...(await exportJWK(key.publicKey)), kid };
    },
    sign(claims, signer = key.privateKey, header = { alg: 'ES256', kid }) {
      const usual = { iss: url, aud: AUDIENCE, exp: Math.floor(Date.now() / 1000) + 600 };
      return new SignJWT({ ...usual, ...claims }).setProtectedHeader(header).sign(signer);
    },
    as: async (sub, claims) => bearer(await issuer.sign({ sub, ...claims })),
  };
  const { url, requests } = await startUpstream((request, response) => {
    if (issuer.isDown) return response.writeHead(500).end();
    return request.url === '/keys' ? { keys: [jwk] } : { issuer: url, jwks_uri: `${url}/keys` };
  });
  await issuer.rotate();
  return Object.assign(issuer, { url, requests, config: { issuer: url, audience: AUDIENCE } });
}

/** The built program over HTTP, with ways to speak to it that need no client. */
export async function startServer(args, config, options) {
  const server = await startHttp([...args, ...(config ? withConfig(config) : [])], options);
  const send = (path, init) => sendTo(`http://127.0.0.1:${new URL(server.url).port}${path}`, init);
  return {
    ...server,
    send,
    tool: (name, body = {}, headers = {}) => send(`/tools/${name}`, { body, headers }),
    socket: (headers, path = '/rpc') => openSocket(server.origin.replace('http', 'ws') + path, headers),
    audit: () => auditIn(server.stderr()),
  };
}

export function auditIn(log) {
  const lines = log.split('\n').slice(0, -1);
  return lines.filter((line) => line.includes('"message":"audit"')).map((line) => JSON.parse(line));
}

/** Unlike `fetch`, it can send any `Host`. A body that is not text is sent as JSON. */
async function sendTo(url, { body, method = body === undefined ? 'GET' : 'POST', headers } = {}) {
  const usual = { accept: 'application/json, text/event-stream', 'content-type': 'application/json' };
  const request = httpRequest(url, { method, headers: { ...usual, ...headers }, agent: false });
  request.end(typeof body === 'string' ? body : JSON.stringify(body));
  const [response] = await once(request, 'response');
  const received = await text(response);
  const json = /json/.test(response.headers['content-type']) ? received : /^data: (.+)/m.exec(received)?.[1];
  return {
    status: response.statusCode,
    headers: response.headers,
    text: received,
    json: json && JSON.parse(json),
  };
}

/** An open socket with `ask`, or only the status and headers of a handshake that was refused. */
function openSocket(url, headers) {
  const socket = new WebSocket(url, { headers });
  onTestFinished(() => socket.terminate());
  const closed = new Promise((resolve) => socket.on('close', resolve));
  const askText = async (message) => {
    socket.send(typeof message === 'string' ? message : JSON.stringify(message));
    return String((await once(socket, 'message'))[0]);
  };
  const ask = async (message) => JSON.parse(await askText(message));
  return new Promise((resolve, reject) => {
    socket.on('error', reject).on('open', () => resolve({ status: 101, socket, ask, askText, closed }));
    socket.on('unexpected-response', (_request, { statusCode, headers }) =>
      resolve({ status: statusCode, headers }),
    );
  });
}

/** Opens a session of the older era by hand, and gives the header that names it. */
export async function openSession(server, headers) {
  const reply = await server.send('/mcp', { body: INITIALIZE, headers });
  return { 'mcp-session-id': reply.headers['mcp-session-id'] };
}
