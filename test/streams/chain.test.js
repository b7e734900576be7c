import { expect, test } from 'vitest';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { startGraphql } from './graphql-server.js';
import { serve, startTcp, startUdp, startWebSocket } from './servers.js';

test('one envelope passes its data through seven protocols', async () => {
  const web = await startUpstream(({ url }, response) => {
    const { pathname, searchParams } = new URL(url, 'http://localhost');
    const reply = (type, body) => response.writeHead(200, { 'content-type': type }).end(body);
    if (pathname === '/http') return reply('application/json', '{"ship":"1","cargo":9007199254740993}');
    const item = JSON.stringify(`${searchParams.get('text')} ${pathname.slice(1)}`);
    return pathname === '/sse'
      ? reply('text/event-stream', `data: ${item}\n\n`)
      : reply('application/x-ndjson', item);
  });
  const socket = await startWebSocket((message, client) =>
    client.send(`${JSON.parse(message).text} websocket`),
  );
  const tcp = await startTcp((bytes, client) => client.end(`${JSON.parse(bytes).text} tcp`));
  const udp = await startUdp((request, reply) => reply(`${JSON.parse(request).text} udp`));
  const query = 'query ($id: ID!) { ship(id: $id) { name } }';
  const chain = Object.entries({
    http: [{ url: `${web.url}/http` }, {}],
    graphql: [{ url: (await startGraphql()).url, query }, { id: '${{ http:done.ship }}' }],
    sse: [{ url: `${web.url}/sse` }, { text: '${{ graphql:done.ship.name }} ${{ http:done.cargo }}' }],
    streamable_http: [{ url: `${web.url}/chunks` }, { text: '${{ sse:done[0] }}' }],
    websocket: [{ url: socket.url }, { text: '${{ streamable_http:done[0] }}' }],
    tcp: [{ host: tcp.host, port: tcp.port }, { text: '${{ websocket:done }}' }],
    udp: [{ host: udp.host, port: udp.port }, { text: '${{ tcp:done }}' }],
  });
  const server = await serve(
    chain.map(([type, [fields]]) => tool(type, { call_template_type: type, ...fields })),
  );
  const envelope = chain.map(([type, [, actionMeta]]) => ({
    stepName: type,
    actionDomain: 'api',
    actionType: type,
    actionMeta,
    yield: [`${type}:done`],
  }));

  expect(await server.json('run_envelope', { envelope, result: '${{ udp:done }}' })).toMatchObject({
    status: 'completed',
    result: 'Bea 9007199254740993 sse chunks websocket tcp udp',
  });
});
