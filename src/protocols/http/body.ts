import { PLACEHOLDER } from '../../manual/placeholders.ts';
import type { Encoding, OtherBody } from '../../manual/templates/http-wire.ts';
import type { RequestTemplate } from '../../manual/templates/http.ts';
import { refuseArgument } from '../../support/failure.ts';
import { entriesOf, isObject, own, stringifyJson, toText, type Json } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import { decodeUpload } from './bytes.ts';
import { isFormType, isJsonLinesType, isJsonType, isMultipartType, isXmlType } from './media.ts';
import { encodeMultipart } from './multipart.ts';
import { joinPair, toPairs } from './styles.ts';
import { encodePairs, encodeValue } from './url.ts';

export interface Payload {
  body: string | Buffer;
  contentType: string;
}

/** The body that the template or its `body_field` gives, if any. */
export function takeBody(
  template: RequestTemplate,
  args: Arguments,
  contentType: string,
): Payload | undefined {
  const { body, body_field } = template;
  const other = template.other_bodies && takeOtherBody(template, args);
  if (other) return other;
  if (typeof body === 'string' && isJsonType(contentType) && /^\s*[[{]/.test(body))
    return { body: fillJsonText(body, args), contentType };
  if (typeof body === 'string' && isFormType(contentType))
    return { body: args.fillText(body, encodeValue) ?? '', contentType };
  if (typeof body === 'string' && isXmlType(contentType) && /^\s*</.test(body) && body.includes('UTCP_ARG_'))
    return { body: fillXmlText(body, args), contentType };
  let value = body === undefined ? undefined : args.fillValue(body);
  if (body === undefined && body_field) value = args.take(body_field);
  if (value === undefined) value = template.default_body;
  if (value === undefined || (value === null && !isJsonType(contentType))) return undefined;
  return encodeArgument(value, contentType, template);
}

function takeOtherBody(
  { body_field, other_bodies = [] }: RequestTemplate,
  args: Arguments,
): Payload | undefined {
  const isGiven = (name = '') => (args.take(name) ?? null) !== null;
  const names = [body_field, ...other_bodies.map((other) => other.body_field)].filter((name) =>
    isGiven(name),
  );
  if (names.length > 1)
    throw refuseArgument(`A request has one body. Give only one of "${names.join('" and "')}".`);
  const other = other_bodies.find((item) => item.body_field === names[0]);
  return other && encodeArgument(args.take(other.body_field) ?? null, other.content_type, other);
}

function encodeArgument(
  value: Json,
  contentType: string,
  { body_field, body_encoding, encoding }: Partial<OtherBody>,
): Payload {
  if (!body_encoding) return encodeBody(value, contentType, encoding);
  const upload = decodeUpload(value, body_field ?? 'body');
  return {
    body: upload.bytes,
    contentType: (body_encoding === 'data_url' && upload.contentType) || contentType,
  };
}

export function encodeBody(
  value: Json,
  contentType: string,
  encodings: Record<string, Encoding> = {},
): Payload {
  if (isJsonType(contentType)) return { body: stringifyJson(value), contentType };
  if (isJsonLinesType(contentType) && typeof value === 'object')
    return { body: toJsonLines([value].flat()), contentType };
  if (isMultipartType(contentType)) {
    if (isObject(value)) return encodeMultipart(value, contentType, encodings);
    if (!/;\s*boundary=/i.test(contentType))
      throw refuseArgument('A multipart body must be an object, with one key for each part.');
  }
  if (!isObject(value) || !isFormType(contentType))
    return { body: encodeText(value, contentType), contentType };
  const pairs = entriesOf(value).flatMap(([name, item]) => {
    const encoding = own(encodings, name);
    return encoding && item !== null
      ? toPairs(name, item, encoding).map(joinPair)
      : encodePairs({ [name]: item });
  });
  return { body: pairs.join('&').replaceAll('%20', '+'), contentType };
}

function encodeText(value: Json, contentType: string): string | Buffer {
  if (Array.isArray(value) && /ndjson|jsonl|json-?lines/i.test(contentType)) return toJsonLines(value);
  const text = toText(value);
  if (!/charset="?(?:iso-8859-1|latin-?1)\b/i.test(contentType)) return text;
  const foreign = /[\u0100-\u{10ffff}]/u.exec(text)?.[0];
  if (foreign)
    throw refuseArgument(`The body is sent as ${contentType}, which has no "${foreign}". Replace it.`);
  return Buffer.from(text, 'latin1');
}

function toJsonLines(items: Json[]): string {
  return items.map((item) => `${stringifyJson(item)}\n`).join('');
}

/** Fills JSON that is written as text: inside a string a value is escaped, and elsewhere it is JSON. */
export function fillJsonText(text: string, args: Arguments): string {
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|UTCP_ARG_.+?_UTCP_END/gs, (token) => {
    if (!token.startsWith('"')) return stringifyJson(args.fillValue(token) ?? null);
    return args.fillText(token, (value) => JSON.stringify(toText(value)).slice(1, -1)) ?? '""';
  });
}

const XML_ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};

/** A value is text wherever it stands, so it can add no element or attribute. */
function fillXmlText(text: string, args: Arguments): string {
  const escape = (value: Json) => toText(value).replace(/[&<>"']/g, (mark) => XML_ENTITIES[mark] ?? mark);
  const keepInSection = (value: Json) =>
    toText(value).replace(/[\]>]/g, (mark) => `]]>${escape(mark)}<![CDATA[`);
  return text.replace(/<!\[CDATA\[.*?\]\]>|UTCP_ARG_.+?_UTCP_END/gs, (token) =>
    token.startsWith('<')
      ? token.replace(PLACEHOLDER, (slot) => args.fillText(slot, keepInSection) ?? '')
      : (args.fillText(token, escape) ?? ''),
  );
}
