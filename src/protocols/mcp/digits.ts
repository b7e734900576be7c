import { mayHoldLongInteger, objectIn, parseJsonIfValid, type Json } from '../../support/json.ts';

/**
 * The structured content of a reply that has integers too long for `JSON.parse`, with their digits.
 * Elsewhere in a message, as in a schema's bounds, the SDK and our clients expect plain numbers.
 */
export function readExactContent(text: string): { id: Json | undefined; content: Json } | undefined {
  if (!text.includes('"structuredContent"') || !mayHoldLongInteger(text)) return undefined;
  const { id, result } = objectIn(parseJsonIfValid(text));
  const content = objectIn(result).structuredContent;
  return content === undefined ? undefined : { id, content };
}
