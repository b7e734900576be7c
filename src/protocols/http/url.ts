import { PLACEHOLDER } from '../../manual/placeholders.ts';
import { refuseTemplate } from '../../manual/templates/kind.ts';
import { refuseArgument } from '../../support/failure.ts';
import { entriesOf, toText, type Json, type JsonObject } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';

const URL_PARTS = /^((?:[^/?#]*\/\/)?[^/?#]*)([^?#]*)(?:\?([^#]*))?/;
const DOT_SEGMENT = /^(?:\.|%2e){1,2}$/i;

/** Writes the value of a path placeholder, already percent-encoded. */
export type PathEncoder = (value: Json, name: string) => string;

/** Fills a URL template so that no argument can change the host, leave its path segment or add a parameter. */
export function fillUrl(template: string, args: Arguments, encodePath: PathEncoder = encodeValue): URL {
  if (!template.includes('UTCP_ARG_')) return parseUrl(template);
  const [, origin = '', path = '', query] = URL_PARTS.exec(template) ?? [];
  const segments = path.split('/').map((segment) => fillSegment(segment, args, encodePath));
  const pairs = query?.split('&').flatMap((pair) => args.fillText(pair, encodeValue) ?? []) ?? [];
  return parseUrl(
    `${fillOrigin(origin, args)}${segments.join('/')}${pairs.length ? '?' : ''}${pairs.join('&')}`,
  );
}

export function parseUrl(text: string, base?: URL): URL {
  try {
    return new URL(text, base);
  } catch (error) {
    if (text.startsWith('/') && !base) {
      const message = `The address ${text.split('?')[0]} has no host. For an OpenAPI document, set "base_url" on the source (--base-url).`;
      throw refuseTemplate(message, error);
    }
    throw refuseTemplate(`"${text}" is not a valid URL. Expected one like https://host/path.`, error);
  }
}

export function urlBelow(base: URL, segment: string): URL {
  return Object.assign(new URL(base), { pathname: `${base.pathname.replace(/\/$/, '')}/${segment}` });
}

export function encodeValue(value: Json): string {
  const text = toText(value);
  // A lone surrogate would make encodeURIComponent throw.
  return encodeURIComponent(/[\ud800-\udfff]/.test(text) ? Buffer.from(text).toString() : text);
}

/** Arrays repeat their key, objects are JSON, and nulls are left out. */
export function encodePairs(values: JsonObject): string[] {
  return entriesOf(values).flatMap(([name, value]) =>
    (Array.isArray(value) ? value : [value])
      .filter((item) => item !== null)
      .map((item) => `${encodeValue(name)}=${encodeValue(item)}`),
  );
}

export function appendQuery(url: URL, pairs: readonly string[]): void {
  if (pairs.length > 0) url.search = [url.search.slice(1), ...pairs].filter(Boolean).join('&');
}

export function removeQueryParameter(url: URL, name: string): void {
  if (!url.searchParams.has(name)) return;
  const pairs = url.search.slice(1).split('&');
  url.search = pairs.filter((pair) => !new URLSearchParams(pair).has(name)).join('&');
}

function fillSegment(segment: string, args: Arguments, encode: PathEncoder): string {
  let lastName: string | undefined;
  const filled = segment.replace(PLACEHOLDER, (_match, name: string) => {
    lastName = name;
    return encode(requireValue(args, name), name);
  });
  // An empty segment would turn a call on one item into a call on the whole collection.
  if (lastName !== undefined && (filled === '' || filled.split('/').some((part) => DOT_SEGMENT.test(part)))) {
    throw refuseArgument(
      `The argument "${lastName}" is a segment of the URL's path, so it cannot be empty, "." or "..".`,
    );
  }
  return filled;
}

/** An argument may choose one label below a fixed domain, or any value that the manual lists. */
function fillOrigin(origin: string, args: Arguments): string {
  return origin.replace(PLACEHOLDER, (match, name: string, offset: number) => {
    const value = requireValue(args, name);
    const text = toText(value);
    const belowFixedDomain = /\.[a-z\d-]+\.[a-z]+(?::\d+)?$/i.test(origin.slice(offset + match.length));
    if (args.isFromManual(name, value) || (belowFixedDomain && /^[a-z\d-]+$/i.test(text))) return text;
    throw refuseArgument(
      `The argument "${name}" would choose the host. It may only be one label below a fixed domain, or one of its schema's "enum" values.`,
    );
  });
}

function requireValue(args: Arguments, name: string): Json {
  const value = args.resolve(name);
  if (value === undefined || value === null)
    throw refuseArgument(`The argument "${name}" is missing. The URL needs it.`);
  return value;
}
