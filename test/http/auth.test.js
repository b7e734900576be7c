import { expect, onTestFinished, test, vi } from 'vitest';
import { startUpstream } from '../support/upstream.js';
import { openTool, redirectTo } from './support.js';

const echo = ({ url, headers }) =>
  [url, headers.authorization, headers.cookie, headers['x-key']].filter(Boolean);
const key = (location, var_name) => ({
  auth: { auth_type: 'api_key', api_key: '${KEY}', var_name, location },
});

test.each([
  ['a header', key('header', 'X-Key'), ['/', 's3/cr+t'], ['/', '[redacted]']],
  ['the query', key('query', 'k'), ['/?k=s3%2Fcr%2Bt'], ['/?k=[redacted]']],
  [
    'a cookie',
    { ...key('cookie', 'k'), headers: { Cookie: 'a=1' } },
    ['/', 'a=1; k=s3/cr+t'],
    ['/', 'a=1; k=[redacted]'],
  ],
  [
    'a fixed header',
    { headers: { Authorization: 'Bearer written' } },
    ['/', 'Bearer written'],
    ['/', 'Bearer [redacted]'],
  ],
  [
    'Basic',
    { auth: { auth_type: 'basic', username: 'zoë', password: '${KEY}' } },
    ['/', 'Basic em/DqzpzMy9jcit0'],
    ['/', 'Basic [redacted]'],
  ],
])('a credential in %s is sent, and masked when it is echoed', async (_place, fields, wire, result) => {
  const upstream = await startUpstream(echo);
  const api = await openTool({ url: upstream.url, ...fields }, { env: { api_KEY: 's3/cr+t' } });
  expect(JSON.parse(await api.text())).toEqual(result);
  expect(echo(upstream.requests[0])).toEqual(wire);
});

test('the key beats an argument of its name, and is masked in errors', async () => {
  const upstream = await startUpstream(({ url }, response) => response.writeHead(403).end(`Bad ${url}`));
  const api = await openTool({ url: upstream.url, ...key('query', 'k') }, { env: { api_KEY: 'key-1234' } });
  expect((await api.failure({ k: 'mine' })).message).toBe(
    `api__call failed: 127.0.0.1:${upstream.port} answered HTTP 403. Check the credentials of this manual.\nBad /?k=[redacted]`,
  );
});

test('a missing variable is named by its exact key', async () => {
  const upstream = await startUpstream();
  const api = await openTool({ url: upstream.url, ...key('header', 'X-Key') }, { env: { KEY: 'bare' } });
  expect((await api.failure()).message).toBe(
    'api__call failed: The variable api_KEY is not set. Set api_KEY in the config\'s "variables", an env file or the environment. KEY is set, but a manual sees only keys with its own prefix.',
  );
});

async function openOAuth2({ issue, accepts = () => true, scope } = {}) {
  let issued = 0;
  const tokens = await startUpstream(
    (request, response) =>
      issue?.(request, response) ?? { access_token: `token-${++issued}`, expires_in: '600' },
  );
  const upstream = await startUpstream(({ headers }, response) =>
    accepts(headers.authorization) ? headers.authorization : response.writeHead(401).end(),
  );
  const auth = {
    auth_type: 'oauth2',
    token_url: tokens.url,
    client_id: 'id:1',
    client_secret: 'se&cret',
    scope,
  };
  const api = await openTool({ url: upstream.url, auth });
  return { ...api, tokens, used: () => upstream.requests.map(({ headers }) => headers.authorization) };
}

test('concurrent calls share one OAuth2 token until it expires', async () => {
  const api = await openOAuth2({ scope: 'read write' });
  expect(await Promise.all([api.text(), api.text()])).toEqual(Array(2).fill('"Bearer [redacted]"'));
  await api.text();
  expect(api.tokens.requests.map(({ body }) => body)).toEqual([
    'grant_type=client_credentials&scope=read+write&client_id=id%3A1&client_secret=se%26cret',
  ]);
  onTestFinished(() => vi.useRealTimers());
  vi.setSystemTime(Date.now() + 580_000);
  await api.text();
  expect(api.used()).toEqual([...Array(3).fill('Bearer token-1'), 'Bearer token-2']);
});

test('a token with no lifetime is fetched once for its call', async () => {
  const api = await openOAuth2({ issue: () => ({ access_token: 'brief', expires_in: 0 }) });
  await api.text();
  expect(api.tokens.requests).toHaveLength(1);
});

test('a 401 renews the token once, however many calls meet it', async () => {
  const api = await openOAuth2({ accepts: (header) => header === 'Bearer token-2' });
  await Promise.all([api.text(), api.text(), api.text()]);
  expect(api.tokens.requests).toHaveLength(2);

  const refused = await openOAuth2({ accepts: () => false });
  expect((await refused.failure()).message).toContain('answered HTTP 401.');
  expect(refused.used()).toEqual(['Bearer token-1', 'Bearer token-2']);
});

test('a server that wants Basic gets the form-encoded client there, and only there', async () => {
  const api = await openOAuth2({
    issue: ({ headers }, response) => (headers.authorization ? undefined : response.writeHead(401).end()),
  });
  await api.text();
  expect(api.tokens.requests[1]).toMatchObject({
    body: 'grant_type=client_credentials',
    headers: { authorization: `Basic ${btoa('id%3A1:se%26cret')}` },
  });
});

test('a refused client is explained without its secret, and asked for again next time', async () => {
  const api = await openOAuth2({ issue: (_request, response) => response.writeHead(400).end('bad se&cret') });
  const failure = await api.failure();
  expect(failure.message).toBe(
    `api__call failed: No OAuth2 token from ${api.tokens.url}. It answered HTTP 400 with no "access_token". Check the client id, secret and scope. bad [redacted]`,
  );
  expect(failure.details.notSent).toBe(true);
  await api.failure();
  expect([api.tokens.requests.length, api.used()]).toEqual([4, []]);
});

test.each([
  [400, 'invalid_scope'],
  [429, 'slow_down'],
])('a token refusal %i %s is not hidden by a second try with Basic', async (status, error) => {
  const api = await openOAuth2({
    issue: ({ headers }, response) =>
      response
        .writeHead(headers.authorization ? 401 : status)
        .end(JSON.stringify({ error: headers.authorization ? 'invalid_client' : error })),
  });
  expect((await api.failure()).message).toContain(`{"error":"${error}"}`);
  expect(api.tokens.requests).toHaveLength(1);
});

test('a token may come as a form, and one in an unknown shape is not shown', async () => {
  const form = await openOAuth2({ issue: (_request, response) => response.end('scope=&access_token=a%2Bb') });
  await form.text();
  expect(form.used()).toEqual(['Bearer a+b']);
  const nested = await openOAuth2({ issue: () => ({ data: { accessToken: 'hush' } }) });
  expect((await nested.failure()).message).toContain('{"data":{"accessToken":"[redacted]"}}');
});

test('the client secret does not follow a redirect to another origin', async () => {
  const other = await startUpstream();
  const api = await openOAuth2({ issue: (_request, response) => redirectTo(response, other.url) });
  expect((await api.failure()).message).toContain('It answered HTTP 307');
  expect(other.requests).toEqual([]);
});

test('a token that is not for bearer use is refused', async () => {
  const api = await openOAuth2({ issue: () => ({ access_token: 'bound', token_type: 'DPoP' }) });
  expect((await api.failure()).message).toContain('It gave a DPoP token.');
});
