import { createHash } from 'node:crypto';
import { Html, markup } from './html.ts';
import { STYLE } from './style.ts';

// Swaps only the parts that have changed, so that a form keeps its focus and what was typed into it.
const SCRIPT = `
const shown = new Map([...document.querySelectorAll('main > [id]')].map((part) => [part.id, part.outerHTML]));
setInterval(async () => {
  if (document.hidden) return;
  const reply = await fetch(location.pathname).catch(() => undefined);
  document.getElementById('offline').hidden = Boolean(reply?.ok);
  if (!reply?.ok) return;
  const page = new DOMParser().parseFromString(await reply.text(), 'text/html');
  document.title = page.title;
  for (const id of shown.keys()) if (!page.getElementById(id)) document.getElementById(id)?.remove();
  for (const part of page.querySelectorAll('main > [id]')) {
    const old = document.getElementById(part.id);
    if (old && (part.matches('.question') || shown.get(part.id) === part.outerHTML)) continue;
    shown.set(part.id, part.outerHTML);
    if (old) old.replaceChildren(...part.childNodes);
    else document.getElementById('steps').before(part);
  }
}, 1000);
`;

const allow = (source: string) => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

export const PAGE_HEADERS = {
  'content-type': 'text/html; charset=utf-8',
  'content-security-policy': `default-src 'none'; style-src ${allow(STYLE)}; script-src ${allow(SCRIPT)}; connect-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'`,
  'x-frame-options': 'DENY',
  'x-content-type-options': 'nosniff',
  // The link is a secret. With "no-referrer", a browser would also hide the Origin of the form.
  'referrer-policy': 'same-origin',
  'cache-control': 'no-store',
};

/** A `live` page follows its run. One that `reloads` does so without scripts too. */
export function renderDocument(title: string, body: Html, { live = false, reloads = false } = {}): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · utcp-wuce</title>
<link rel="icon" href="data:,">
${reloads && markup`<noscript><meta http-equiv="refresh" content="2"></noscript>`}
<style>${new Html(STYLE)}</style>
</head>
<body>
<main>${body}</main>
${live && markup`<script>${new Html(SCRIPT)}</script>`}
</body>
</html>
`.text;
}

export function renderMessage(title: string, message: string): string {
  return renderDocument(title, markup`<h1>${title}</h1><p>${message}</p>`);
}
