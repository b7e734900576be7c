import { expect, test } from 'vitest';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { startGraphql } from './graphql-server.js';
import { flood, partial, PATIENT, serve, serveSources, startWebSocket } from './servers.js';

const gql = (url, more) => ({ call_template_type: 'graphql', url, ...more });
const ADA = { name: 'Ada', code: 'S0', kind: 'SLOOP', home: { name: 'Oban', code: 7 } };

test('introspection gives typed tools with a selection set', async () => {
  const upstream = await startGraphql();
  const auth = { auth_type: 'api_key', api_key: 'Bearer ${TOKEN}', var_name: 'Authorization' };
  const server = await serveSources(
    [
      { name: 'sea', ...gql(upstream.url, { auth, connection_params: { token: '${TOKEN}' } }) },
      { name: 'one', ...gql(upstream.url.replace('http', 'ws'), { operation_name: 'ship' }) },
    ],
    { variables: { sea_TOKEN: 'pa$$word' }, limits: { stream_items: 5 } },
  );
  const tools = Object.fromEntries((await server.tools()).map((each) => [each.name, each]));

  expect(
    Object.keys(tools)
      .filter((name) => name.includes('__'))
      .sort(),
  ).toEqual([
    'one__ship',
    ...'broken count echo echo_mutation fleet named rename search ship ships'
      .split(' ')
      .map((name) => `sea__${name}`),
  ]);
  expect(tools.sea__ships).toMatchObject({
    description: expect.stringContaining('Ships of the fleet'),
    annotations: { readOnlyHint: true },
    inputSchema: { properties: { first: { type: 'integer' } } },
  });
  expect(tools.sea__ship.inputSchema.required).toEqual(['id']);
  expect(tools.sea__rename.annotations?.readOnlyHint).not.toBe(true);

  expect(await server.json('sea__ship', { id: '0' })).toEqual({ ship: ADA });
  expect(await server.json('one__ship', { id: '0' })).toEqual({ ship: ADA });
  expect((await server.json('sea__ships')).ships).toHaveLength(2);
  expect(await server.json('sea__ships', { filter: { or: [{ kind: 'KETCH' }] } })).toMatchObject({
    ships: [{ name: 'Bea' }],
  });
  expect(await server.failure('sea__ships', { filter: { or: [{ kind: 'RAFT' }] } })).toContain('KETCH');
  expect(await server.json('sea__fleet')).toEqual({ fleet: { edges: [{ node: ADA }] } });
  expect((await server.json('sea__search')).search).toEqual([
    { __typename: 'Ship', ...ADA },
    { __typename: 'Port', name: 'Oban', Port_code: 7, ships: [] },
  ]);
  expect((await server.json('sea__named')).named).toEqual([
    { __typename: 'Port', name: 'Oban', code: 7, ships: [] },
  ]);
  expect(await server.json('sea__rename', { name: null })).toEqual({ rename: 'null' });
  expect(await server.failure('sea__broken')).toBe(
    'sea__broken failed: GraphQL error: The hull leaks (at broken)',
  );
  expect(new Set(upstream.requests.map(({ headers }) => headers.authorization))).toEqual(
    new Set(['Bearer pa$$word']),
  );

  expect(await server.json('sea__count', { to: 2 })).toEqual([{ count: 1 }, { count: 2 }]);
  expect(upstream.state.connectionParams.at(-1)).toEqual({ token: 'pa$$word' });
  expect((await partial(server, 'sea__count', { to: 1e9 })).notice).toContain('after 5 items');
  await expect.poll(() => upstream.state.running, PATIENT).toBe(0);
});

test('runs hand-written and generated documents, and arguments stay variables', async () => {
  const upstream = await startGraphql();
  const at = (more) => gql(upstream.url, more);
  const two = '# mutation {\nquery A($id: ID!) { ship(id: $id) { name } } mutation B { rename(name: "}") }';
  const server = await serve([
    tool('first', at({ query: two, variables: { id: '${number}' }, header_fields: ['X-Trace'] }), {
      number: 'integer',
    }),
    tool('second', at({ query: two, operation_name: 'B' })),
    tool('echo', at()),
    tool('ship', at({ variable_types: { id: 'ID!' }, selection_set: 'name kind' })),
    tool('watch', at({ query: 'subscription { count(to: 99) }', max_events: 1 })),
    tool('wrong', at({ query: 'subscription { nothing }' })),
    tool('spliced', at({ query: '{ echo(text: "${text}") }' }), { text: 'string' }),
  ]);
  const attack = '") broken } mutation { rename(name: "';
  const readOnly = (await server.tools()).filter(
    ({ name, annotations }) => name.startsWith('api') && annotations?.readOnlyHint,
  );

  expect(readOnly.map(({ name }) => name)).not.toContain('api__second');
  expect(await server.json('api__first', { number: 1, 'X-Trace': 't' })).toEqual({ ship: { name: 'Bea' } });
  expect(upstream.requests[0].headers['x-trace']).toBe('t');
  expect(JSON.parse(upstream.requests[0].body)).toEqual({
    query: two,
    variables: { id: 1 },
    operationName: 'A',
  });
  expect(await server.json('api__second')).toEqual({ rename: '"}"' });
  expect(await server.json('api__echo', { text: attack, times: 2 })).toEqual({ echo: attack + attack });
  expect(await server.failure('api__echo', { [attack]: 1 })).toContain('is not a GraphQL name');
  expect(await server.json('api__ship', { id: 0 })).toEqual({ ship: { name: 'Ada', kind: 'SLOOP' } });
  expect(await server.json('api__watch')).toEqual([{ count: 1 }]);
  expect(await server.failure('api__wrong')).toContain('Cannot query field "nothing"');
  expect(server.stderr()).toContain(
    'Tool "spliced" is left out. "query" holds the placeholder ${text}, which would make an argument GraphQL code. Use the GraphQL variable $text instead.',
  );
});

test('speaks the older subprotocol to a Go service that has no introspection', async () => {
  const upstream = await startWebSocket(
    (message, socket) => {
      const { type, id, payload } = JSON.parse(message);
      const send = (...all) => all.forEach((each) => socket.send(JSON.stringify(each)));
      if (type === 'connection_init') send({ type: 'connection_ack' }, { type: 'ka' });
      if (type === 'start')
        send(
          { id, type: 'data', payload: { data: { updates: payload.query.slice(0, 40) } } },
          { id, type: 'complete' },
        );
    },
    { handleProtocols: () => 'graphql-ws' },
  );
  const server = await serveSources([
    {
      name: 'go',
      provider_type: 'graphql',
      url: upstream.url,
      operation_type: 'subscription',
      operation_name: 'updates',
    },
  ]);

  expect(await server.json('go__updates')).toEqual([{ updates: 'subscription updates { updates }' }]);
  expect(server.stderr()).toContain('Introspection failed, so "updates" is offered without its types.');
});

test('a hostile or broken service costs one call', async () => {
  const upstream = await startUpstream(({ url, socket }, response) => {
    if (url === '/endless') flood(response, 'x'.repeat(999));
    if (url === '/dies') response.write('{"data":', () => socket.destroy());
    if (url === '/page') response.end('<html>');
    if (url === '/moved') response.writeHead(307, { location: '/new' }).end();
    if (url === '/half')
      return { data: { a: 1 }, errors: [{ message: 'No b', extensions: { code: 'DENIED' } }] };
  });
  const template = gql(`${upstream.url}/{path}`, { query: '{ a b }', timeout: '${wait}' });
  const server = await serve([tool('get', template, { wait: 'number' })], { limits: { reply_bytes: 5000 } });
  const failure = (path, wait) => server.failure('api__get', { path, wait });

  expect(await failure('endless')).toContain('larger than 5000 bytes');
  expect(await failure('dies')).toContain('broke');
  expect(await failure('silent', 0.1)).toContain('timed out after 0.1 s');
  expect(await failure('page')).toContain('did not answer with a GraphQL result. Check the URL.\n<html>');
  expect(await failure('moved')).toContain('Put the final address in the template: /new');
  expect(await failure('half')).toBe(
    'api__get failed: GraphQL error: No b (DENIED)\nIt also returned: {"a":1}',
  );
});
