import { PLACEHOLDER } from '../../manual/placeholders.ts';
import type { Encoding } from '../../manual/templates/http-wire.ts';
import type { RequestTemplate } from '../../manual/templates/http.ts';
import { entriesOf, isObject, own, stringifyJson, toText, type Json } from '../../support/json.ts';
import { refuseArgument, type Arguments } from '../arguments.ts';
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
  if (template.body_encoding === 'base64')
    return { body: decodeUpload(value, body_field ?? 'body').bytes, contentType };
  return encodeBody(value, contentType, template.encoding);
}

export function encodeBody(
  value: Json,
  contentType: string,
  encodings: Record<string, Encoding> = {},
): Payload {
  if (isJsonType(contentType)) return { body: stringifyJson(value), contentType };
  if (isJsonLinesType(contentType) && typeof value === 'object')
    return {
      body: [value]
        .flat()
        .map((item) => `${stringifyJson(item)}\n`)
        .join(''),
      contentType,
    };
  if (isMultipartType(contentType)) {
    if (isObject(value)) return encodeMultipart(value, contentType, encodings);
    if (!/;\s*boundary=/i.test(contentType))
      throw refuseArgument('A multipart body must be an object, with one key for each part.');
  }
  if (!isObject(value) || !isFormType(contentType)) return { body: toText(value), contentType };
  const pairs = entriesOf(value).flatMap(([name, item]) => {
    const encoding = own(encodings, name);
    return encoding && item !== null
      ? toPairs(name, item, encoding).map(joinPair)
      : encodePairs({ [name]: item });
  });
  return { body: pairs.join('&').replaceAll('%20', '+'), contentType };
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
