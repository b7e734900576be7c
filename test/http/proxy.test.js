import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { connect as connectSocket } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { parseSourceSpec } from '../../src/manual/source-spec.ts';
import { proxyFor } from '../../src/protocols/http/proxy.ts';
import { startWebSocket } from '../streams/servers.js';
import { connect } from '../support/client.js';
import { makeFolder, tool, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { openBridge, openTool } from './support.js';

const templateFor = (url) => ({ call_template_type: url.startsWith('ws') ? 'websocket' : 'http', url });

/** An HTTPS server whose certificate comes from a CA that is made for the test. */
async function startSecureUpstream() {
  const cwd = makeFolder();
  const issue = (name, more) => {
    const options = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name}`;
    execFileSync('openssl', `${options} -keyout ${name}.key -out ${name}.pem${more}`.split(' '), {
      cwd,
      stdio: 'pipe',
    });
  };
  issue('ca', '');
  issue('site', ' -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1');
  const [key, cert] = ['site.key', 'site.pem'].map((file) => readFileSync(join(cwd, file)));
  const greet = ({ socket }) => `for ${socket.servername || 'an address'}`;
  const server = createServer({ key, cert }, (request, response) => {
    if (request.url === '/events')
      response.setHeader('content-type', 'text/event-stream').end(`data: ${greet(request)}\n\n`);
    else
      response.end(
        request.url === '/graphql' ? JSON.stringify({ data: { at: greet(request) } }) : greet(request),
      );
  });
  new WebSocketServer({ server }).on('connection', (socket, request) =>
    socket.on('message', () => socket.send(greet(request))),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { port: server.address().port, ca: join(cwd, 'ca.pem') };
}

/** Answers plain requests itself, and joins every tunnel to one port of this machine. */
async function startProxy({ port, status = 200 } = {}) {
  const proxy = await startUpstream((_request, response) => response.writeHead(status).end('proxied'));
  const tunnels = [];
  proxy.server.on('connect', ({ url, headers }, socket) => {
    tunnels.push([url, headers['proxy-authorization']]);
    if (status !== 200) return void socket.end(`HTTP/1.1 ${status} No\r\n\r\n`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(socket, connectSocket(port, '127.0.0.1'), socket, () => {});
  });
  return { ...proxy, tunnels };
}

test('a private CA is trusted through NODE_EXTRA_CA_CERTS, and only so', async () => {
  const { port, ca } = await startSecureUpstream();
  const cases = [
    ['http', `https://127.0.0.1:${port}/`, 'for an address'],
    ['streamable_http', `https://127.0.0.1:${port}/`, 'for an address'],
    ['sse', `https://127.0.0.1:${port}/events`, '["for an address"]'],
    ['graphql', `https://127.0.0.1:${port}/graphql`, '{"at":"for an address"}'],
    ['websocket', `wss://127.0.0.1:${port}/`, 'for an address'],
  ];
  const manual = writeManual(cases.map(([type, url]) => tool(type, { call_template_type: type, url })));
  const [wary, trusting] = await Promise.all([
    connect([manual]),
    connect([manual], { env: { NODE_EXTRA_CA_CERTS: ca } }),
  ]);
  for (const [type, , reply] of cases) {
    expect(await wary.failure(`api__${type}`)).toMatch(
      /The certificate of 127\.0\.0\.1:\d+ is not trusted: .* For a private CA, name its file in NODE_EXTRA_CA_CERTS\.$/,
    );
    expect(await trusting.text(`api__${type}`)).toBe(reply);
  }
});

test.each(['HTTP_PROXY', 'http_proxy'])('plain requests go to %s, except to loopback', async (name) => {
  const [proxy, upstream] = [await startProxy(), await startUpstream()];
  const options = { env: { [name]: `127.0.0.1:${proxy.port}` }, allowInsecureHttp: true };
  const url = `http://shop.test:${upstream.port}/a?b=1`;
  expect(await (await openTool({ url }, options)).text()).toBe('proxied');
  expect(await (await openTool({ url: upstream.url }, options)).text()).toBe('{"ok":true}');
  expect(proxy.requests.map((request) => request.url)).toEqual([url]);
});

test('a plain WebSocket goes through a tunnel of HTTP_PROXY', async () => {
  const { port } = await startWebSocket((_message, socket, { headers }) => socket.send(headers.host));
  const proxy = await startProxy({ port });
  const options = { env: { HTTP_PROXY: proxy.url }, allowInsecureHttp: true };
  const api = await openTool(templateFor(`ws://shop.test:${port}/`), options);
  expect(await api.text()).toBe(`shop.test:${port}`);
  expect(proxy.tunnels).toEqual([[`shop.test:${port}`, undefined]]);
});

test.each(['https', 'wss'])(
  '%s goes through a tunnel with the login of the proxy, and certificates are still checked',
  async (scheme) => {
    const { port } = await startSecureUpstream();
    const proxy = await startProxy({ port });
    const env = { HTTPS_PROXY: `http://ada:p%40ss@127.0.0.1:${proxy.port}` };
    const template = templateFor(`${scheme}://shop.test:${port}/`);
    expect(await (await openTool({ ...template, verify_ssl: false }, { env })).text()).toBe('for shop.test');
    expect(proxy.tunnels).toEqual([[`shop.test:${port}`, `Basic ${btoa('ada:p@ss')}`]]);
    expect((await (await openTool(template, { env })).failure()).message).toContain('is not trusted');
  },
);

test.each(['http', 'https', 'wss'])('a proxy that wants a login for %s says so', async (scheme) => {
  const proxy = await startProxy({ status: 407 });
  const options = { env: { HTTP_PROXY: proxy.url, HTTPS_PROXY: proxy.url }, allowInsecureHttp: true };
  const failure = await (
    await openTool(templateFor(`${scheme}://shop.test:${proxy.port}/`), options)
  ).failure();
  expect(failure.message).toBe(
    `api__call failed: The proxy 127.0.0.1:${proxy.port} answered HTTP 407 for shop.test:${proxy.port}. Put its user name and password in its URL.`,
  );
});

test('behind a proxy the guard holds, and the proxy gets the address that was checked', async () => {
  const host = await startUpstream(({ headers }) => ({
    tools: [
      tool('inner', templateFor(`http://inner.${headers.host}/`)),
      tool('socket', templateFor(`ws://inner.${headers.host}/`)),
    ],
  }));
  const proxy = await startProxy(host);
  const { catalog, failure } = await openBridge({ env: { HTTP_PROXY: proxy.url }, config: {} });
  const written = { name: 'far', call_template_type: 'http', url: `http://docs.test:${host.port}/` };
  await catalog.add({
    ...parseSourceSpec(written, { origin: 'registered', folders: [] }),
    allow_insecure_http: true,
    allowed_communication_protocols: ['http', 'websocket'],
  });
  for (const name of ['far.inner', 'far.socket'])
    expect((await failure(name)).message).toContain('may not reach the private address inner.docs.test');
  expect(proxy.tunnels).toEqual([[`127.0.0.1:${host.port}`, undefined]]);
  expect(host.requests.map(({ headers }) => headers.host)).toEqual([`docs.test:${host.port}`]);
});

test.each([
  ['*', 'https://shop.test', true],
  ['a.test, Shop.test', 'https://eu.shop.test', true],
  ['.shop.test', 'https://shop.test', true],
  ['*.shop.test', 'https://eu.shop.test', true],
  ['shop.test', 'https://workshop.test', false],
  ['shop.test:443', 'https://shop.test', true],
  ['shop.test:8443', 'https://shop.test', false],
  ['192.0.2.0/24', 'https://192.0.2.9', true],
  ['192.0.2.0/99', 'https://192.0.2.9', false],
  ['2001:db8::1', 'https://[2001:db8::1]', true],
])('NO_PROXY=%s exempts %s: %s', (list, url, isExempt) => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv('https_proxy', 'http://proxy.test:3128').stubEnv('no_proxy', list);
  expect(proxyFor(new URL(url))?.host).toBe(isExempt ? undefined : 'proxy.test:3128');
});
