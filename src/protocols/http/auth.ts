import type { Auth } from '../../manual/auth.ts';
import { notSentFailure } from '../failures.ts';
import type { SourceContext } from '../protocol.ts';
import { accessToken } from './oauth2.ts';
import { setHeader, type HeaderMap } from './request.ts';
import { appendQuery, encodePairs, removeQueryParameter } from './url.ts';

export interface Authorized {
  url: URL;
  headers: HeaderMap;
}

/**
 * A copy of the URL and headers with the credentials in, over any argument of the same name.
 * `rejected` is the `authorization` header that just got a 401, whose token is then replaced.
 */
export async function authorize(
  request: Authorized & { auth?: readonly Auth[]; verifyTls?: boolean },
  context: SourceContext,
  rejected?: string,
): Promise<Authorized> {
  const url = new URL(request.url);
  const headers = { ...request.headers };
  for (const auth of request.auth ?? []) {
    if (auth.auth_type === 'oauth2') {
      const token = await accessToken(auth, context, { rejected, verifyTls: request.verifyTls });
      setHeader(headers, 'authorization', `Bearer ${token}`);
    } else if (auth.auth_type === 'basic') {
      const encoded = Buffer.from(`${auth.username}:${auth.password}`).toString('base64');
      context.secrets.addCredential(encoded);
      // Some APIs take their key as the user name.
      context.secrets.addCredential(auth.password || auth.username);
      headers.authorization = `Basic ${encoded}`;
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
