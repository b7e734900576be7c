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
