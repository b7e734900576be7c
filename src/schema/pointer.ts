import { childAt, type Json } from '../support/json.ts';

/** The value at a JSON pointer, as written after the `#` of a reference. Not every author escapes a `%`. */
export function resolvePointer(root: Json | undefined, pointer: string): Json | undefined {
  let value = root;
  for (const token of pointer.split('/').slice(1))
    value = childAt(value, unescapeToken(percentDecode(token))) ?? childAt(value, unescapeToken(token));
  return value;
}

function unescapeToken(token: string): string {
  return token.replaceAll('~1', '/').replaceAll('~0', '~');
}

function percentDecode(token: string): string {
  try {
    return decodeURIComponent(token);
  } catch {
    return token;
  }
}
