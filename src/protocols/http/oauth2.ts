import type { OAuth2 } from '../../manual/auth.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import { isObject, parseJsonOrText } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import type { SourceContext } from '../protocol.ts';
import { exchange, readBody } from './exchange.ts';
import type { HeaderMap } from './request.ts';
import { parseUrl } from './url.ts';

const ASSUMED_LIFETIME_SECONDS = 3600;
const EARLY_RENEWAL_SECONDS = 30;

/** A token from the client-credentials grant. Concurrent calls share one request for it, and one renewal. */
export async function accessToken(auth: OAuth2, context: SourceContext, rejected?: string): Promise<string> {
  const key = JSON.stringify(['oauth2', auth.token_url, auth.client_id, auth.client_secret, auth.scope]);
  const cached = () =>
    untilAborted(
      context.signal,
      context.pool.get(key, async (forget) => ({ ...(await requestToken(auth, context)), close: forget })),
    );
  const token = await cached();
  if (Date.now() < token.renewAt && rejected !== `Bearer ${token.value}`) return token.value;
  token.close();
  return (await cached()).value;
}

async function requestToken(
  auth: OAuth2,
  context: SourceContext,
): Promise<{ value: string; renewAt: number }> {
  const { client_id, client_secret, scope } = auth;
  const grant = { grant_type: 'client_credentials', ...(scope && { scope }) };
  // RFC 6749 section 2.3.1: both parts are form-encoded before they are joined.
  const basic = Buffer.from([client_id, client_secret].map(encodeURIComponent).join(':')).toString('base64');
  context.secrets.addCredential(client_secret);
  context.secrets.addCredential(basic);
  try {
    let reply = await post(auth, { ...grant, client_id, client_secret }, {}, context);
    if (reply.status >= 400) reply = await post(auth, grant, { authorization: `Basic ${basic}` }, context);
    const token = parseJsonOrText(reply.text);
    if (reply.status >= 300 || !isObject(token) || typeof token.access_token !== 'string') {
      throw new Failure(
        'upstream_error',
        `It answered HTTP ${reply.status} with no "access_token". Check the client id, secret and scope. ${shorten(context.secrets.maskError(reply.text), 500)}`,
        { transient: reply.status >= 500 },
      );
    }
    context.secrets.addCredential(token.access_token);
    const lifetime = Number(token.expires_in ?? ASSUMED_LIFETIME_SECONDS);
    const usable = Number.isFinite(lifetime) ? lifetime : ASSUMED_LIFETIME_SECONDS;
    return {
      value: token.access_token,
      renewAt: Date.now() + (usable - Math.min(EARLY_RENEWAL_SECONDS, usable / 10)) * 1000,
    };
  } catch (error) {
    const { code, message, details } = toFailure(error);
    throw new Failure(code, `No OAuth2 token from ${auth.token_url}. ${message}`, {
      ...details,
      notSent: true,
    });
  }
}

function post(auth: OAuth2, form: Record<string, string>, extraHeaders: HeaderMap, context: SourceContext) {
  const headers = {
    ...extraHeaders,
    accept: 'application/json',
    'content-type': 'application/x-www-form-urlencoded',
  };
  const body = new URLSearchParams(form).toString();
  // Other calls wait for this token too, so the one that asked first must not be able to cancel it.
  return withDeadline(
    { signal: new AbortController().signal },
    context.limits.http_seconds,
    async (signal) => {
      let url = parseUrl(auth.token_url);
      for (let hop = 0; ; hop++) {
        const response = await exchange({ method: 'POST', url, headers, body }, { ...context, signal });
        const text = (await readBody(response, context.limits)).toString();
        const next =
          response.headers.location === undefined ? undefined : parseUrl(response.headers.location, url);
        if (response.status < 300 || next?.origin !== url.origin || hop === 5)
          return { status: response.status, text };
        url = next;
      }
    },
  );
}
