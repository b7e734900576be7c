import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { startGraphql } from './graphql-server.js';
import { startTcp, startUdp, startWebSocket } from './servers.js';

const MANUALS = ['harbour.yaml', 'logbook.yaml', 'radio.yaml', 'ships.yaml', 'gauge.yaml'];

/** The built program with the examples of the page, each pointed at a service on loopback. */
async function serveExamples() {
  const web = await startUpstream(({ url }, response) => {
    if (url !== '/events')
      return response.writeHead(200, { 'content-type': 'application/x-ndjson' }).end(`{"page":"${url}"}\n`);
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for (const [ship, berth] of ['north', 'south', 'north', 'north'].entries())
      response.write(`event: arrival\ndata: ${JSON.stringify({ ship, berth })}\n\n`);
  });
  const radio = await startWebSocket((message, socket) => {
    const { to, channel } = JSON.parse(message);
    for (const from of ['coastguard', to]) socket.send(JSON.stringify({ from, channel }));
  });
  const tcp = await startTcp((bytes, socket) => socket.write(`12 m for ${String(bytes)}`));
  const udp = await startUdp((request, reply) => reply(`calm at ${JSON.parse(request).buoy}`));
  const folder = makeFolder(
    examplesIn('docs/protocols.md', {
      'https://harbour.example': web.url,
      'wss://harbour.example': radio.url,
      'https://fleet.example': (await startGraphql()).url,
      'gauge.example': '127.0.0.1',
      'port: 7001': `port: ${tcp.port}`,
      'port: 7002': `port: ${udp.port}`,
    }),
  );
  return connect([
    ...MANUALS.map((name) => join(folder, name)),
    '--config',
    join(folder, 'fleet.config.yaml'),
  ]);
}

test('the examples of docs/protocols.md work as written', async () => {
  const server = await serveExamples();

  expect(await server.json('harbour__arrivals', { berth: 'north' })).toEqual([
    { ship: 0, berth: 'north' },
    { ship: 2, berth: 'north' },
  ]);
  expect(await server.json('logbook__export', { ship: 'Ada' })).toEqual([{ page: '/logs/Ada' }]);
  expect(await server.json('radio__hail', { ship: 'Ada', channel: 16 })).toEqual({
    from: 'Ada',
    channel: 16,
  });
  expect(await server.json('fleet__ship', { id: '1' })).toMatchObject({ ship: { name: 'Bea' } });
  expect(await server.json('ships__home_port', { id: '1' })).toEqual({ ship: { home: { name: 'Oban' } } });
  expect(await server.text('gauge__depth', { buoy: 'B7' })).toBe('12 m for DEPTH B7');
  expect(await server.text('gauge__wind', { buoy: 'B7' })).toBe('calm at B7');
  expect(server.stderr()).not.toContain('warning');
});
