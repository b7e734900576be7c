import { parseDocument } from '../../manual/document/parse.ts';
import type { Limits } from '../../manual/limits.ts';
import { Failure, invalidDocument } from '../../support/failure.ts';
import { isObject, parseJsonOrText, type Json } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';

/** Finds the manual in what a program printed: a document, one tool, or JSON among lines of logging. */
export async function findManual(text: string, limits: Limits): Promise<Json> {
  let fault: unknown;
  const whole = await parseDocument(text, limits).catch((error: unknown) => void (fault = error));
  if (Array.isArray(whole) || isDocument(whole)) return whole;
  if (isTool(whole)) return [whole];

  const blocks = text.match(/^\{\r?\n[^]*?^\}|^\s?[[{].*/gm) ?? [];
  const values = blocks.map(parseJsonOrText);
  const tools = values.flat().filter(isTool);
  const found = values.find(isDocument) ?? (tools.length > 0 ? tools : undefined);
  if (found) return found;
  if (fault instanceof Failure && /^\s*\{/.test(text)) throw fault;
  const printed = text.trim() ? `this: ${shorten(text.trim(), 200)}` : 'nothing.';
  throw invalidDocument(`The command must print a UTCP manual, but it printed ${printed}`, {
    cause: fault,
  });
}

function isDocument(value: Json | void): value is Json {
  return isObject(value) && (Array.isArray(value.tools) || 'openapi' in value || 'swagger' in value);
}

function isTool(value: Json | void): value is Json {
  return (
    isObject(value) &&
    typeof value.name === 'string' &&
    Object.keys(value).some((key) => /^(?:description|inputs|tool_\w+)$/.test(key))
  );
}
