import { ignoreErrors } from '../support/failure.ts';
import { childAt, type Json } from '../support/json.ts';

/** The value at a JSON pointer, as written after the `#` of a reference. Not every author escapes a `%`. */
export function resolvePointer(root: Json | undefined, pointer: string): Json | undefined {
  let value = root;
  for (const token of pointer.split('/').slice(1)) {
    const decoded = ignoreErrors(() => decodeURIComponent(token)) ?? token;
    value = childAt(value, unescapeToken(decoded)) ?? childAt(value, unescapeToken(token));
  }
  return value;
}

function unescapeToken(token: string): string {
  return token.replaceAll('~1', '/').replaceAll('~0', '~');
}
