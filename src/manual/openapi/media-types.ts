import { resolvePointer } from '../../schema/pointer.ts';
import { entriesOf, objectIn, type Json, type JsonObject } from '../../support/json.ts';
import type { Api, Operation } from './api.ts';
import { textsIn } from './values.ts';

type BodyKind = 'json' | 'form' | 'multipart' | 'xml' | 'text' | 'bytes';

// In order of preference, for an operation that takes several.
const KINDS: [RegExp, BodyKind][] = [
  [/^application\/json$/, 'json'],
  [/^application\/merge-patch\+json$/, 'json'],
  [/(?<!json-patch)[/+]json$|^(?:\*|application)\/\*$/, 'json'],
  [/\+json$/, 'json'],
  [/^application\/x-www-form-urlencoded$/, 'form'],
  [/^multipart\//, 'multipart'],
  [/^(?!image\/).*[/+]xml$/, 'xml'],
  [/^text\/|json|[/+-](?:xml|yaml|graphql|sql|javascript|toml|jwt|sparql-query|sparql-update)$/, 'text'],
];

export function kindOf(contentType: string): BodyKind {
  return KINDS[rankOf(contentType)]?.[1] ?? 'bytes';
}

/** Whether the type is known to be no text, whatever schema describes its content. */
export function isBinaryType(contentType: string): boolean {
  return /^(?:image|audio|video|font)\/|[/+.-](?:octet-stream|pdf|g?zip|tar|protobuf|cbor|msgpack)\b/.test(
    contentType,
  );
}

export function preferredType(contentTypes: readonly string[]): string | undefined {
  return contentTypes.toSorted((a, b) => rankOf(a) - rankOf(b))[0];
}

/** The type to send where the document allows a range, if one is obvious. */
export function concreteType(contentType: string, isBytes: boolean): string | undefined {
  if (!contentType.includes('*')) return contentType;
  if (kindOf(contentType) === 'json') return isBytes ? 'application/octet-stream' : 'application/json';
  if (contentType.startsWith('multipart/')) return 'multipart/form-data';
  return contentType.startsWith('text/') ? 'text/plain' : undefined;
}

/** An `Accept` header that asks for JSON first, if the operation offers it. */
export function acceptHeader(api: Api, { fields }: Operation): string | undefined {
  const offered = api.isSwagger
    ? textsIn(fields.produces ?? api.document.produces)
    : successesIn(objectIn(fields.responses)).flatMap((response) => typesOfResponse(api, objectIn(response)));
  return api.share(`accept ${offered.join()}`, () => rankForAccept(offered));
}

function successesIn(responses: JsonObject): (Json | undefined)[] {
  const successes = entriesOf(responses).filter(([status]) => status.startsWith('2'));
  return successes.length > 0 ? successes.map(([, response]) => response) : [responses.default];
}

/** Responses are not among the references that are followed, as only their types matter. */
function typesOfResponse({ document }: Api, response: JsonObject): string[] {
  const { $ref } = response;
  const target =
    typeof $ref === 'string' && $ref.startsWith('#/') ? resolvePointer(document, $ref) : response;
  return Object.keys(objectIn(objectIn(target).content));
}

function rankForAccept(offered: string[]): string | undefined {
  const types = [...new Set(offered)].filter((type) => /^[\w.+*-]+\/[\w.+*;= -]+$/.test(type));
  const json = preferredType(types.filter((type) => !type.includes('*')));
  if (json === undefined || kindOf(json) !== 'json') return undefined;
  return [json, ...types.filter((type) => type !== json).map((type) => `${type};q=0.9`)].join(', ');
}

function rankOf(contentType: string): number {
  const type = contentType.replace(/;.*/s, '').trim().toLowerCase();
  const rank = KINDS.findIndex(([pattern]) => pattern.test(type));
  return rank === -1 ? KINDS.length : rank;
}
