import { buffer } from 'node:stream/consumers';
import { decodeText } from '../../manual/document/decode.ts';
import { messageOf, usageFailure } from '../../support/failure.ts';
import { isObject, parseJson, type Json, type JsonObject } from '../../support/json.ts';

export async function readStdin(): Promise<string> {
  return decodeText(await buffer(process.stdin));
}

export function parseJsonArgument(text: string, what: string): Json {
  try {
    return parseJson(text);
  } catch (error) {
    throw usageFailure(
      `Expected ${what} to be JSON, as in '{"name": "value"}' with the single quotes. ${messageOf(error)}.`,
      { cause: error },
    );
  }
}

export function parseObjectArgument(text: string, what: string): JsonObject {
  const value = parseJsonArgument(text, what);
  if (isObject(value)) return value;
  throw usageFailure(`Expected ${what} to be a JSON object, as in '{"name": "value"}'.`);
}
