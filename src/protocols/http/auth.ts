import { notSentFailure } from '../failures.ts';
import type { SourceContext } from '../protocol.ts';
import { accessToken } from './oauth2.ts';
import { basicAuthorization, setHeader, type Endpoint } from './request.ts';
import { appendQuery, encodePairs, removeQueryParameter } from './url.ts';

export type Authorized = Pick<Endpoint, 'url' | 'headers'>;

/**
 * Makes an attempt with the endpoint's credentials. If the server rejects an OAuth2 token, the token is
 * renewed for one more attempt. `discard` frees the reply that is then not returned.
 */
export async function withAuth<Reply>(
  endpoint: Endpoint,
  context: SourceContext,
  attempt: (authorized: Authorized) => Promise<Reply>,
  { isRejection, discard }: { isRejection: (reply: Reply) => boolean; discard?: (reply: Reply) => void },
): Promise<Reply> {
  const first = await authorize(endpoint, context);
  const reply = await attempt(first);
  if (!isRejection(reply) || !endpoint.auth?.some((auth) => auth.auth_type === 'oauth2')) return reply;
  discard?.(reply);
  return attempt(await authorize(endpoint, context, first.headers.authorization));
}

/**
 * A copy of the URL and headers with the credentials in, over any argument of the same name.
 * `rejected` is the `authorization` header that just got a 401, whose token is then replaced.
 */
async function authorize(request: Endpoint, context: SourceContext, rejected?: string): Promise<Authorized> {
  const url = new URL(request.url);
  const headers = { ...request.headers };
  for (const auth of request.auth ?? []) {
    if (auth.auth_type === 'oauth2') {
      const token = await accessToken(auth, context, { rejected, verifyTls: request.verifyTls });
      setHeader(headers, 'authorization', `Bearer ${token}`);
    } else if (auth.auth_type === 'basic') {
      headers.authorization = basicAuthorization(auth.username, auth.password, context.secrets);
    } else {
      if (auth.api_key === '') {
        throw notSentFailure(
          'missing_variable',
          `The API key for "${auth.var_name}" is empty. Give it a value.`,
        );
      }
      context.secrets.addCredential(auth.api_key);
      placeKey(auth.location, auth.var_name, auth.api_key, { url, headers });
    }
  }
  return { url, headers };
}

function placeKey(location: string, name: string, key: string, { url, headers }: Authorized): void {
  if (location === 'query') {
    removeQueryParameter(url, name);
    appendQuery(url, encodePairs({ [name]: key }));
  } else if (location === 'cookie') {
    const others = headers.cookie?.split(/;\s*/).filter((cookie) => !cookie.startsWith(`${name}=`)) ?? [];
    setHeader(headers, 'cookie', [...others, `${name}=${key}`].join('; '));
  } else {
    setHeader(headers, name, key);
  }
}
