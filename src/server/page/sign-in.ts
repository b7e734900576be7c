import { createHmac } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { Created } from '../../envelope/run/records.ts';
import { isSameSecret } from '../../support/hash.ts';
import type { Authenticator } from '../auth/index.ts';
import { markup } from './html.ts';
import { renderDocument } from './layout.ts';
import { PAGE_PATH } from './link.ts';

const COOKIE = 'utcp_wuce_approval';
const COOKIE_SECONDS = 15 * 60;

/** The name of the sign-in form's one field. */
export const KEY_FIELD = 'api_key';

/** A cookie for this run alone. The run's own key signs it, so every replica can check it. */
export function issueCookie(run: Created, auth: Authenticator, isSecure: boolean): string {
  const value = sign(run, auth, Math.floor(Date.now() / 1000) + COOKIE_SECONDS);
  const attributes = `Path=${PAGE_PATH}${run.id}; Max-Age=${COOKIE_SECONDS}; HttpOnly; SameSite=Strict`;
  return `${COOKIE}=${value}; ${attributes}${isSecure ? '; Secure' : ''}`;
}

export function cookiesOf({ headers }: IncomingMessage): string[] {
  const pairs = (headers.cookie ?? '').split(/;\s*/);
  return pairs.flatMap((pair) => (pair.startsWith(`${COOKIE}=`) ? pair.slice(COOKIE.length + 1) : []));
}

export function isValidCookie(value: string, run: Created, auth: Authenticator): boolean {
  const expiry = Number.parseInt(value);
  return expiry > Date.now() / 1000 && isSameSecret(value, sign(run, auth, expiry));
}

/** It shows nothing of the run, not even whether there is one. */
export function renderSignIn(takesKeys: boolean, error?: string): string {
  const form = markup`<p>Enter the API key that started this run.</p>
<form method="post"><label for="key">API key</label>
<input id="key" name="${KEY_FIELD}" type="password" autocomplete="current-password" required autofocus>
<button class="primary">Sign in</button></form>`;
  const body = markup`<h1>Sign in</h1>
${error && markup`<p class="error" role="alert">${error}</p>`}${takesKeys && form}
<br><p class="muted">If your assistant signed in with your account, open this link through your organisation's sign-in proxy, or answer in the assistant.</p>`;
  return renderDocument('Sign in', body);
}

/** The owner's keys are signed too, so that replacing one also ends its cookies. */
function sign({ key, caller }: Created, auth: Authenticator, expiry: number): string {
  const mac = createHmac('sha256', key)
    .update(`approval page\n${expiry}\n`)
    .update(auth.keys.fingerprintOf(caller));
  return `${expiry}.${mac.digest('base64url')}`;
}
