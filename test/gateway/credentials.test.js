import { discoverOAuthProtectedResourceMetadata } from '@modelcontextprotocol/sdk/client/auth.js';
import { generateKeyPair, UnsecuredJWT } from 'jose';
import { expect, test } from 'vitest';
import { confirm, get, startApi } from '../support/envelopes.js';
import {
  apiKey,
  as,
  AUDIENCE,
  bearer,
  INITIALIZE,
  keyOf,
  PATIENCE,
  rpc,
  startIssuer,
  startServer,
} from './support.js';

const now = () => Math.floor(Date.now() / 1000);

test('every route turns away a request with no token, an expired one or one for another audience', async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const oauth = { ...issuer.config, callers: [{ tools: '*', metrics: true }] };
  const server = await startServer([api.manual], { server: { oauth, api_keys: [apiKey('ci')] } });
  const valid = await issuer.as('ada');
  const { approval_url } = (await server.tool('run_envelope', { envelope: [confirm('ask')] }, valid)).json;
  const page = new URL(approval_url).pathname;
  const routes = {
    mcp: (headers) => server.send('/mcp', { body: INITIALIZE, headers }),
    utcp: (headers) => server.send('/utcp', { headers }),
    tools: (headers) => server.tool('api__get', { key: 'a' }, headers),
    rpc: (headers) => server.send('/rpc', { body: rpc('execute_commands', [get('b')]), headers }),
    socket: (headers) => server.socket(headers),
    metrics: (headers) => server.send('/metrics', { headers }),
    page: (headers) => server.send(page, { headers }),
    answer: (headers) =>
      server.send(page, { body: 'answer=approve', headers: { ...headers, origin: server.origin } }),
    stream: (headers) => server.send('/mcp', { headers }),
    unknown: (headers) => server.send('/nothing', { headers }),
  };
  const metadata = `resource_metadata="${server.origin}/.well-known/oauth-protected-resource/mcp"`;
  const invalid = `Bearer realm="utcp-wuce", error="invalid_token", ${metadata}`;
  const cases = [
    [{}, `Bearer realm="utcp-wuce", ${metadata}`],
    [await issuer.as('ada', { exp: now() - 60 }), invalid],
    [await issuer.as('ada', { aud: 'https://other.example' }), invalid],
    [as('nobody'), invalid],
  ];
  for (const [route, send] of Object.entries(routes)) {
    for (const [credentials, challenge] of cases) {
      const { status, headers } = await send(credentials);
      expect([route, status, headers['www-authenticate']]).toEqual([route, 401, challenge]);
    }
  }
  expect(api.calls()).toEqual([]);
  const statuses = [];
  for (const send of Object.values(routes)) statuses.push((await send(valid)).status);
  expect(statuses).toEqual([200, 200, 200, 200, 101, 200, 200, 409, 400, 404]);

  expect((await server.send('/healthz', { headers: { host: 'balancer.example' } })).status).toBe(200);
  expect(await discoverOAuthProtectedResourceMetadata(server.url)).toEqual({
    resource: server.url,
    authorization_servers: [issuer.url],
    bearer_methods_supported: ['header'],
  });
  await server.tool('api__get', { key: 'c' }, { 'x-api-key': keyOf('ci'), cookie: 'mine=1' });
  expect(api.calls()).toEqual(['GET a', 'GET b', 'GET c']);
  const sent = api.requests.flatMap(({ headers }) => Object.keys(headers));
  expect(sent.filter((name) => /authorization|key|cookie/.test(name))).toEqual([]);
  for (const secret of [keyOf('ci'), keyOf('nobody'), valid.authorization.slice(-20), page.split('/').at(-1)])
    expect(server.stderr()).not.toContain(secret);
});

test('says what is wrong with a token, follows a new key, and does not blame the token when the issuer is down', async () => {
  const issuer = await startIssuer();
  const oauth = { ...issuer.config, scopes: 'tools', callers: [{ subject: 'a*', tools: '*' }] };
  const server = await startServer([], { server: { oauth } });
  const verdict = async (token) => {
    const { status, json } = await server.send('/utcp', { headers: bearer(await token) });
    return `${status} ${json.error?.message ?? ''}`.trim();
  };
  const usual = { sub: 'ada', scope: 'openid tools' };
  const sign = (claims, ...rest) => issuer.sign({ ...usual, ...claims }, ...rest);
  const UNCHECKED =
    "503 The token cannot be checked, because its issuer's keys are out of reach. Try again shortly.";
  const UNSIGNED = `401 The token is not a JWT that ${issuer.url} has signed with an allowed algorithm. Get a new one.`;

  issuer.isDown = true;
  expect(await verdict(sign())).toBe(UNCHECKED);
  issuer.isDown = false;
  const cases = [
    [sign(), '200'],
    [sign({ scope: undefined, scp: ['tools'], aud: ['other', AUDIENCE] }), '200'],
    [sign({ exp: now() - 60 }), '401 The token has expired. Get a new one.'],
    [sign({ exp: undefined }), '401 The token\'s "exp" is missing or not valid. Get a new one.'],
    [sign({ nbf: now() + 600 }), '401 The token\'s "nbf" is missing or not valid. Get a new one.'],
    [sign({ aud: undefined }), `401 The token is for another audience. Get one for ${AUDIENCE}.`],
    [
      sign({ iss: 'https://other.example' }),
      `401 The token is from another issuer. Get one from ${issuer.url}.`,
    ],
    [sign({ sub: undefined }), '401 The token has no "sub", which names its caller.'],
    [sign({}, (await generateKeyPair('ES256')).privateKey), UNSIGNED],
    [sign({}, new Uint8Array(32), { alg: 'HS256' }), UNSIGNED],
    [new UnsecuredJWT(usual).encode(), UNSIGNED],
    ['opaque', UNSIGNED],
    [sign({ scope: 'openid' }), '403 The token lacks the scope "tools". Get one that has it.'],
    [
      sign({ sub: 'bo' }),
      '403 The token is valid, but no rule in "server.oauth.callers" matches it. Ask the operator for access.',
    ],
  ];
  for (const [token, expected] of cases) expect(await verdict(token)).toBe(expected);
  expect(issuer.requests.filter(({ url }) => url === '/keys')).toHaveLength(1);
  const { headers } = await server.send('/utcp', { headers: await issuer.as('ada') });
  expect(headers['www-authenticate']).toContain('error="insufficient_scope", scope="tools"');

  const old = await sign();
  await issuer.rotate();
  issuer.isDown = true;
  expect([await verdict(old), await verdict(sign())]).toEqual(['200', UNCHECKED]);
  issuer.isDown = false;
  expect([await verdict(sign()), await verdict(old)]).toEqual(['200', UNSIGNED]);
});

test('closes a WebSocket whose token is no longer good', async () => {
  const issuer = await startIssuer();
  const server = await startServer([], { server: { oauth: issuer.config } });
  const { ask, closed } = await server.socket(await issuer.as('ada'));
  expect((await ask(rpc('other'))).error.code).toBe(-32_601);
  await issuer.rotate();
  await server.send('/utcp', { headers: await issuer.as('ada') });
  expect(await ask(rpc('other', {}, 7))).toMatchObject({ id: 7, error: { data: { status: 401 } } });
  expect(await closed).toBe(1008);
});

test('limits the rate and size of requests for each caller', async () => {
  const api_keys = [
    apiKey('slow', { rate_limit: '4/hour' }),
    apiKey('small', { request_bytes: 300 }),
    apiKey('free'),
  ];
  const server = await startServer([(await startApi()).manual], { server: { api_keys } });
  const { ask } = await server.socket(as('slow'));
  expect(await ask([rpc('a'), rpc('b')])).toHaveLength(2);
  expect((await server.send('/utcp', { headers: as('slow') })).status).toBe(200);
  const limited = await server.send('/mcp', { body: INITIALIZE, headers: as('slow') });
  expect(limited.status).toBe(429);
  expect(limited.json.error.message).toBe(
    `Your limit is 4 requests in 3600 s. Wait ${limited.headers['retry-after']} s and try again.`,
  );
  expect(await ask(rpc('c', {}, 3))).toMatchObject({ id: 3, error: { data: { status: 429 } } });

  const large = { key: 'a', value: 'x'.repeat(400) };
  expect((await server.tool('api__post', large, as('small'))).status).toBe(413);
  expect((await server.tool('api__post', large, as('free'))).status).toBe(200);
  const small = await server.socket(as('small'));
  small.socket.send(JSON.stringify(large));
  expect(await small.closed).toBe(1009);
  await expect
    .poll(
      () =>
        server
          .audit()
          .flatMap(({ event, caller, status }) => (event === 'refusal' ? `${caller} ${status}` : [])),
      PATIENCE,
    )
    .toEqual(['key:slow 429', 'key:slow 429', 'key:small 413']);
});

test('takes only its own names as Host and Origin, and shares replies with the listed origins', async () => {
  const names = {
    public_url: 'https://tools.example.com/mcp',
    allowed_hosts: '*.cluster.test',
    allowed_origins: 'https://app.example.com',
  };
  const server = await startServer([], { server: { ...names, api_keys: [apiKey('ci')] } });
  const send = (headers) => server.send('/utcp', { headers: { ...as('ci'), ...headers } });
  for (const headers of [
    { host: 'Tools.Example.com' },
    { host: 'a.cluster.test:80' },
    { origin: 'https://tools.example.com' },
  ])
    expect((await send(headers)).json.tools[0].tool_call_template.url).toMatch(
      /^https:\/\/tools\.example\.com\/tools\//,
    );
  for (const headers of [
    { host: 'example.com' },
    { host: 'cluster.test.example' },
    { origin: 'http://app.example.com' },
  ])
    expect((await send(headers)).status).toBe(403);
  const origin = 'https://app.example.com';
  const preflight = await server.send('/mcp', {
    method: 'OPTIONS',
    headers: { origin, 'access-control-request-headers': 'authorization' },
  });
  expect([preflight.status, preflight.headers['access-control-allow-headers']]).toEqual([
    204,
    'authorization',
  ]);
  expect((await send({ origin })).headers['access-control-allow-origin']).toBe(origin);
  expect((await server.send('/.well-known/oauth-protected-resource')).status).toBe(404);
  expect((await server.send('/utcp')).json.error.message).toBe(
    'This server needs an API key. Send it as "Authorization: Bearer …".',
  );
});
