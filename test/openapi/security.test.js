import { expect, test } from 'vitest';
import { openApi, single, STRING } from './support.js';

const KEY = { type: 'apiKey', in: 'header', name: 'X-Key' };
const BEARER = { type: 'http', scheme: 'Bearer' };
const oauth2 = (flow) => ({
  type: 'oauth2',
  flows: { [flow]: { tokenUrl: '/token', scopes: { read: '', write: '' } } },
});
const handle = () => ({ access_token: 'issued' });

function secured(securitySchemes, security, options, parameters) {
  return openApi(single({ parameters }, { security, components: { securitySchemes } }), {
    handle,
    ...options,
  });
}

test.each([
  [KEY, { api_API_KEY: 'k' }, { headers: { 'x-key': 'k' } }],
  [{ ...KEY, in: 'query' }, { api_API_KEY: 'k' }, { url: '/x?X-Key=k' }],
  [{ ...KEY, in: 'cookie' }, { api_SHOP_AUTH: 'k' }, { headers: { cookie: 'X-Key=k' } }],
  [BEARER, { api_API_KEY: 'k' }, { headers: { authorization: 'Bearer k' } }],
  [
    { type: 'http', scheme: 'basic' },
    { api_USERNAME: 'a', api_PASSWORD: 'b' },
    { headers: { authorization: 'Basic YTpi' } },
  ],
  [{ type: 'openIdConnect' }, { api_ACCESS_TOKEN: 't' }, { headers: { authorization: 'Bearer t' } }],
  [oauth2('implicit'), { api_ACCESS_TOKEN: 't' }, { headers: { authorization: 'Bearer t' } }],
  [oauth2('clientCredentials'), { api_ACCESS_TOKEN: 't' }, { headers: { authorization: 'Bearer t' } }],
  [
    oauth2('authorizationCode'),
    { api_CLIENT_ID_0: 'a', api_CLIENT_SECRET_0: 'b' },
    { headers: { authorization: 'Bearer issued' } },
  ],
])('the scheme %j is met by %j', async (shopAuth, env, request) => {
  expect(await (await secured({ shopAuth }, [{ shopAuth: [] }], { env })).send({})).toMatchObject(request);
});

test("Swagger's application flow asks the server for a token with the flow's scopes", async () => {
  const app = { type: 'oauth2', flow: 'application', tokenUrl: '/token', scopes: { read: '', write: '' } };
  const document = single(
    { security: [{ app: ['read'] }] },
    { swagger: '2.0', securityDefinitions: { app } },
  );
  const api = await openApi(document, { handle, env: { api_CLIENT_ID: 'a', api_CLIENT_SECRET: 'b' } });
  await api.send({});
  expect(api.upstream.requests).toMatchObject([
    { url: '/token', body: 'grant_type=client_credentials&scope=read+write&client_id=a&client_secret=b' },
    { headers: { authorization: 'Bearer issued' } },
  ]);
});

test('of alternatives, the one whose variables are set is used, and with none the error names them all', async () => {
  const open = (env) =>
    secured({ key: KEY, app: oauth2('clientCredentials') }, [{ key: [] }, { app: [] }], { env });
  const { headers } = await (await open({ api_ACCESS_TOKEN: 't' })).send({});
  expect([headers.authorization, headers['x-key']]).toEqual(['Bearer t', undefined]);
  expect(await (await open({ api_ACCESS_TOKEN: '' })).refusal({})).toBe(
    'api__call failed: The variable api_API_KEY is not set. Set api_API_KEY in the config\'s "variables", an env file or the environment. Instead you can set api_CLIENT_ID and api_CLIENT_SECRET, or api_ACCESS_TOKEN.',
  );
});

test('schemes that are needed together have a variable each', async () => {
  const open = (env) => secured({ appId: KEY, userToken: BEARER }, [{ appId: [], userToken: [] }], { env });
  expect(await (await open({ api_APP_ID: 'a' })).refusal({})).toContain('Set api_USER_TOKEN in');
  const { headers } = await (await open({ api_USER_TOKEN: 'u' })).send({});
  expect(headers).toMatchObject({ 'x-key': 'a', authorization: 'Bearer u' });
});

test('optional security is used when its variable is set', async () => {
  const open = (env) => secured({ key: KEY }, [{}, { key: [] }], { env });
  expect((await (await open({})).send({})).headers).not.toHaveProperty('x-key');
  expect((await (await open({ api_API_KEY: 'k' })).send({})).headers['x-key']).toBe('k');
});

test("the SDKs' numbered names win, the first serves the rest, and an open operation gets none", async () => {
  const get = (operationId, security) => ({ get: { operationId, security } });
  const paths = {
    '/a': get('a'),
    '/unnamed': get(),
    '/open': get('open', []),
    '/b': get('b'),
    '/c': get('c'),
  };
  const document = { paths, security: [{ key: [] }], components: { securitySchemes: { key: KEY } } };
  const api = await openApi(document, {
    env: { api_API_KEY: 'plain', api_API_KEY_0: 'first', api_API_KEY_2: 'own' },
  });
  for (const name of ['a', 'get_unnamed', 'open', 'b', 'c']) await api.send({}, name);
  expect(api.upstream.requests.map(({ headers }) => headers['x-key'])).toEqual([
    'first',
    'first',
    undefined,
    'own',
    'first',
  ]);
});

test('auth_tools stands in for the scheme that it fits, and may use a bare variable', async () => {
  const auth_tools = { auth_type: 'api_key', api_key: 'Token ${MINE}', var_name: 'authorization' };
  const open = (env) =>
    secured({ key: KEY, user: BEARER }, [{ key: [] }, { user: [] }], { source: { auth_tools }, env });
  expect(await (await open({})).refusal({})).toContain('Set api_MINE in');
  expect((await (await open({ MINE: 'm' })).send({})).headers.authorization).toBe('Token m');
});

test('auth_tools that fits nothing is reported and not sent', async () => {
  const api = await secured({ key: KEY }, [], {
    source: { auth_tools: { auth_type: 'api_key', api_key: 'k', var_name: 'X-Key' } },
  });
  expect((await api.send({})).headers).not.toHaveProperty('x-key');
  expect(api.problems).toEqual([expect.stringContaining('"auth_tools" has no effect')]);
});

test('generated variables never read a bare name, even from inline text', async () => {
  const document = single(
    {},
    { openapi: '3.1.0', security: [{ key: [] }], components: { securitySchemes: { key: KEY } } },
  );
  const source = { call_template_type: 'text', file_path: undefined, content: JSON.stringify(document) };
  const api = await openApi({}, { source, env: { API_KEY: 'of another program' } });
  expect(await api.refusal({})).toContain('API_KEY is set, but a manual sees only keys with its own prefix.');
});

test('a parameter that carries the credential is not offered to the model', async () => {
  const parameters = ['x-key', 'Accept', 'Content-Length'].map((name) => ({
    name,
    in: 'header',
    required: true,
    schema: STRING,
  }));
  expect((await secured({ key: KEY }, [{ key: [] }], {}, parameters)).inputs().properties).toEqual({});

  const bare = [{ name: 'Authorization', in: 'header', schema: STRING }];
  const api = await secured({}, undefined, { env: { api_AUTHORIZATION: 'Token t' } }, bare);
  expect([api.inputs().properties, (await api.send({})).headers.authorization]).toEqual([{}, 'Token t']);
});

test('a scheme that cannot be met is reported, and the call is made without it', async () => {
  const api = await secured({ tls: { type: 'mutualTLS' } }, [{ tls: [] }]);
  expect((await api.send({})).url).toBe('/x');
  expect(api.problems).toEqual([expect.stringContaining('The security scheme "tls" is not supported')]);
});
