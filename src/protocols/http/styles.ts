import type { Encoding, Parameter } from '../../manual/templates/http-wire.ts';
import { entriesOf, isObject, stringifyJson, toText, type Json } from '../../support/json.ts';
import { isJsonType } from './media.ts';
import { encodeValue } from './url.ts';

// OpenAPI's parameter styles, which follow RFC 6570. A delimiter inside a value is always encoded.

type Escape = (value: Json) => string;
export type Pair = [name: string, value: string];

const DELIMITERS: Partial<Record<string, string>> = {
  spaceDelimited: ' ',
  pipeDelimited: '|',
  tabDelimited: '\t',
};

/** The names and values that a value becomes in a query, a cookie or a form. */
export function toPairs(name: string, value: Json, encoding: Encoding, escape: Escape = encodeValue): Pair[] {
  const { style = 'form', explode = style === 'form', content_type } = encoding;
  const write = encoding.allow_reserved && escape === encodeValue ? keepReserved : escape;
  if (content_type !== undefined) return [[escape(name), write(inMediaType(value, content_type))]];
  if (style === 'deepObject') return flatten(name, value).map(([key, item]) => [escape(key), write(item)]);
  const members = membersOf(value);
  // Each property of an exploded object is a parameter of its own, so a list there repeats its key.
  const itemsOf = (key: string | undefined, item: Json) =>
    key !== undefined && Array.isArray(item) ? item.filter((one) => one !== null) : [item];
  if (explode)
    return members.flatMap(([key, item]) =>
      itemsOf(key, item).map((one): Pair => [escape(key ?? name), write(one)]),
    );
  return members.length === 0
    ? []
    : [[escape(name), joinMembers(members, write, delimiterOf(style, escape))]];
}

export function toPathText(value: Json, parameter: Parameter): string {
  const { style = 'simple', explode = false, name } = parameter;
  const write = parameter.allow_reserved ? keepSlashes : encodeValue;
  if (style === 'label') return `.${toSimpleText(value, parameter, write, explode ? '.' : ',')}`;
  if (style !== 'matrix') return toSimpleText(value, parameter, write, delimiterOf(style, encodeValue));
  return toPairs(name, value, { ...parameter, style: 'form', explode, allow_reserved: false })
    .map(([key, item]) => (item === '' ? `;${key}` : `;${key}=${item}`))
    .join('');
}

export function toHeaderText(value: Json, parameter: Parameter): string {
  return toSimpleText(value, parameter, toText, delimiterOf(parameter.style ?? 'simple', toText));
}

export function joinPair([name, value]: Pair): string {
  return `${name}=${value}`;
}

export function inMediaType(value: Json, contentType: string): string {
  return isJsonType(contentType) ? stringifyJson(value) : toText(value);
}

function toSimpleText(
  value: Json,
  { explode, content_type }: Encoding,
  write: Escape,
  delimiter: string,
): string {
  if (content_type !== undefined) return write(inMediaType(value, content_type));
  return joinMembers(membersOf(value), write, delimiter, explode ? '=' : delimiter);
}

/** The entries of an object, or the items of anything else without a key. */
function membersOf(value: Json): [string | undefined, Json][] {
  const members = isObject(value)
    ? entriesOf(value)
    : (Array.isArray(value) ? value : [value]).map((item): [undefined, Json] => [undefined, item]);
  return members.filter(([, item]) => item !== null);
}

function joinMembers(
  members: [string | undefined, Json][],
  write: Escape,
  delimiter: string,
  equals = delimiter,
) {
  return members
    .map(([key, item]) => (key === undefined ? write(item) : write(key) + equals + write(item)))
    .join(delimiter);
}

function delimiterOf(style: string, escape: Escape): string {
  const delimiter = DELIMITERS[style];
  return delimiter === undefined ? ',' : escape(delimiter);
}

/** OpenAPI defines one level. Deeper ones follow the convention of Rails, PHP and Stripe: `a[b][0][c]`. */
function flatten(name: string, value: Json): [string, Json][] {
  if (value === null) return [];
  if (typeof value !== 'object') return [[name, value]];
  return Object.entries(value).flatMap(([key, item]) => flatten(`${name}[${key}]`, item ?? null));
}

/** `&`, `#`, `+` and brackets stay encoded, or the value could end early or change. */
function keepReserved(value: Json): string {
  return encodeValue(value).replace(/%(?:3A|2F|3F|40|24|2C|3B|3D|25(?=[\dA-Fa-f]{2}))/g, decodeURIComponent);
}

function keepSlashes(value: Json): string {
  return encodeValue(value).replace(/%(?:2F|3A|40)/g, decodeURIComponent);
}
