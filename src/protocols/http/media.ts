import { mediaTypeOf } from '../output.ts';

export function isJsonType(contentType: string): boolean {
  return /[/+]json$/.test(mediaTypeOf(contentType));
}

export function isFormType(contentType: string): boolean {
  return mediaTypeOf(contentType) === 'application/x-www-form-urlencoded';
}

export function isMultipartType(contentType: string): boolean {
  return mediaTypeOf(contentType).startsWith('multipart/');
}

export function isXmlType(contentType: string): boolean {
  return /[/+]xml$/.test(mediaTypeOf(contentType));
}

export function isJsonLinesType(contentType: string): boolean {
  return /[/+-](?:ndjson|jsonl|jsonlines)$/.test(mediaTypeOf(contentType));
}
