import type { OAuth2 } from '../../manual/auth.ts';
import { amendFailure, Failure } from '../../support/failure.ts';
import { objectIn, parseJsonOrText, toText, type JsonObject } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { upstreamFailure } from '../failures.ts';
import type { SourceContext } from '../protocol.ts';
import { exchange, MAX_REDIRECTS, readBody } from './exchange.ts';
import type { HeaderMap, HttpRequest } from './request.ts';
import { encodeValue, parseUrl } from './url.ts';

const ASSUMED_LIFETIME_SECONDS = 3600;
const EARLY_RENEWAL_SECONDS = 30;
// A reply of another shape may still hold a token, as in `{"data": {"accessToken": …}}`.
const ANY_TOKEN = /((?:token|jwt)"\s*:\s*")[^"]+/gi;

interface Reply {
  status: number;
  text: string;
  fields: JsonObject;
}

/**
 * A token from the client-credentials grant. Concurrent calls share one request for it, and one renewal.
 * `rejected` is the `authorization` header that just got a 401.
 */
export async function accessToken(
  auth: OAuth2,
  context: SourceContext,
  { rejected, verifyTls }: { rejected?: string; verifyTls?: boolean },
): Promise<string> {
  const key = JSON.stringify(['oauth2', auth.token_url, auth.client_id, auth.client_secret, auth.scope]);
  const cached = () =>
    untilAborted(
      context.signal,
      context.pool.get(key, async (forget) => ({
        ...(await requestToken(auth, context, verifyTls)),
        close: forget,
      })),
    );
  // By the time of asking, so that even a token with no lifetime serves the calls that waited for it.
  const askedAt = Date.now();
  const token = await cached();
  if (askedAt <= token.renewAt && rejected !== `Bearer ${token.value}`) return token.value;
  token.close();
  return (await cached()).value;
}

async function requestToken(auth: OAuth2, context: SourceContext, verifyTls: boolean | undefined) {
  const { client_id, client_secret, scope } = auth;
  const grant = { grant_type: 'client_credentials', ...(scope && { scope }) };
  // RFC 6749 section 2.3.1: both parts are form-encoded before they are joined.
  const basic = Buffer.from([client_id, client_secret].map(encodeValue).join(':')).toString('base64');
  context.secrets.addCredential(client_secret);
  context.secrets.addCredential(basic);
  const ask = (form: Record<string, string>, more?: HeaderMap) => {
    const headers = {
      ...more,
      accept: 'application/json',
      'content-type': 'application/x-www-form-urlencoded',
    };
    const body = new URLSearchParams(form).toString();
    return post({ method: 'POST', url: parseUrl(auth.token_url), headers, body, verifyTls }, context);
  };
  try {
    // A request may use only one of the two ways, and servers differ in which they take.
    let reply = await ask({ ...grant, client_id, client_secret });
    if (mayWantBasic(reply)) reply = await ask(grant, { authorization: `Basic ${basic}` });
    return readToken(reply, context);
  } catch (error) {
    const message = (reason: string) => `No OAuth2 token from ${auth.token_url}. ${reason}`;
    throw amendFailure(error, { message, notSent: true });
  }
}

/** A second refusal, of the way of signing in, would hide a first that was about something else (section 5.2). */
function mayWantBasic(reply: Reply): boolean {
  const { error } = reply.fields;
  const isAboutElse = reply.status === 429 || error === 'invalid_scope' || error === 'unsupported_grant_type';
  return tokenIn(reply) === undefined && !isAboutElse;
}

function tokenIn({ status, fields }: Reply): string | undefined {
  return (status < 300 && typeof fields.access_token === 'string' && fields.access_token) || undefined;
}

function readToken(reply: Reply, { secrets }: SourceContext): { value: string; renewAt: number } {
  const value = tokenIn(reply);
  if (value === undefined) {
    throw upstreamFailure(
      `It answered HTTP ${reply.status} with no "access_token". Check the client id, secret and scope. ${shorten(secrets.maskError(reply.text).replace(ANY_TOKEN, '$1[redacted]'), 500)}`.trim(),
      { transient: reply.status >= 500 || reply.status === 429 },
    );
  }
  secrets.addCredential(value);
  // Section 7.1 forbids using a type that one does not know, but many servers misname their bearer tokens.
  const type = toText(reply.fields.token_type ?? '');
  if (/^(?:mac|dpop)$/i.test(type))
    throw new Failure('unsupported', `It gave a ${type} token. Have it issue bearer tokens to this client.`);
  const stated = Number.parseFloat(toText(reply.fields.expires_in ?? ''));
  const lifetime = stated >= 0 ? stated : ASSUMED_LIFETIME_SECONDS;
  return { value, renewAt: Date.now() + (lifetime - Math.min(EARLY_RENEWAL_SECONDS, lifetime / 10)) * 1000 };
}

/** The secret follows a redirect only within its origin. */
function post(request: HttpRequest, context: SourceContext): Promise<Reply> {
  // Other calls wait for this token too, so the one that asked first must not be able to cancel it.
  const shared = { ...context, signal: new AbortController().signal, timeoutSeconds: undefined };
  return withDeadline(shared, undefined, async (timed) => {
    let { url } = request;
    for (let hop = 0; ; hop++) {
      const response = await exchange({ ...request, url }, timed);
      const { status, headers } = response;
      const text = (await readBody(response, context)).toString();
      const isRedirect = status >= 300 && status < 400 && hop < MAX_REDIRECTS;
      const next = isRedirect && headers.location !== undefined ? parseUrl(headers.location, url) : undefined;
      if (next?.origin !== url.origin) {
        // Some servers answer with a form, whatever was asked for.
        const fields = /^(?:\S*&)?access_token=/.test(text)
          ? Object.fromEntries(new URLSearchParams(text.trim()))
          : parseJsonOrText(text);
        return { status, text, fields: objectIn(fields) };
      }
      url = next;
    }
  });
}
