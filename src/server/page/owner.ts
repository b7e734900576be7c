import type { IncomingMessage } from 'node:http';
import type { Created } from '../../envelope/run/records.ts';
import type { Gate } from '../auth/gate.ts';
import { HttpRefusal } from '../web/reply.ts';
import { renderMessage } from './layout.ts';
import { pathOfPage } from './link.ts';
import { NOT_FOUND, type Page } from './pages.ts';
import { cookiesOf, issueCookie, isValidCookie, KEY_FIELD, renderSignIn } from './sign-in.ts';

// An open page asks for itself every second, which must not use up what the caller's tools may.
const PAGE_RATE = { calls: 1200, per_seconds: 60 };

export type PageGate = Pick<Gate, 'site'> & Partial<Pick<Gate, 'auth' | 'charge'>>;

/** Gives the page to send in place of the run's, unless the request comes from the run's owner. */
type OwnerCheck = (run: Created) => Page | undefined;

/** With authentication, the link is not enough. No run is looked up for a request without credentials. */
export async function admitOwner(
  gate: PageGate,
  request: IncomingMessage,
  form: URLSearchParams,
  open: (checkOwner: OwnerCheck) => Promise<Page>,
): Promise<Page> {
  const { auth, site } = gate;
  if (!auth) return open(() => undefined);
  const origin = site.originOf(request);
  const askToSignIn = (refusal?: string): Page => ({
    status: 401,
    html: renderSignIn(!auth.keys.isEmpty, refusal),
    headers: auth.challenge(origin),
    refusal,
  });
  const admit = (run: Created): undefined => {
    gate.charge?.(run.caller, PAGE_RATE);
  };
  try {
    const key = form.get(KEY_FIELD);
    if (key !== null) {
      const owner = auth.keys.find(key.trim())?.name;
      if (owner === undefined) return askToSignIn('That API key is not valid.');
      return await open((run) => {
        if (run.caller !== owner) return NOT_FOUND;
        const cookie = issueCookie(run, auth, origin.startsWith('https:'));
        return { status: 303, html: '', headers: { location: pathOfPage(run), 'set-cookie': cookie } };
      });
    }
    // Behind a sign-in proxy every request has a token, also those of a person whose run a key started.
    const cookies = cookiesOf(request);
    const name = await auth.identifyOnPage(request.headers, origin);
    if (name === undefined && cookies.length === 0) return askToSignIn();
    return await open((run) => {
      if (run.caller === name || cookies.some((cookie) => isValidCookie(cookie, run, auth)))
        return admit(run);
      if (name === undefined) return askToSignIn('Your sign-in has ended. Nothing was changed.');
      return auth.keys.owns(run.caller) && !auth.keys.owns(name) ? askToSignIn() : NOT_FOUND;
    });
  } catch (error) {
    if (!(error instanceof HttpRefusal)) throw error;
    const { status, message, headers } = error;
    if (status === 401) return { ...askToSignIn(message), headers };
    return { status, headers, html: renderMessage('Try again', message), refusal: message };
  }
}
