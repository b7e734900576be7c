import { textsOfResult } from '../../protocols/mcp/content.ts';
import type { Output } from '../../protocols/protocol.ts';
import { parseJsonOrText, type Json, type JsonObject } from '../../support/json.ts';
import { measureJson } from '../../support/json-size.ts';

/** A tool's output as later steps see it. Throws for an MCP result that is an error. */
export function stepOutputOf(output: Output, toolName: string): { output: Json; notice?: string } {
  if (output.kind === 'text') return { output: parseOutput(output.text), notice: output.notice };
  if (output.kind === 'bytes') {
    return {
      output: { mimeType: output.mimeType, base64: output.bytes.toString('base64') },
      notice: output.notice,
    };
  }
  const { content, structuredContent } = output.result;
  const texts = textsOfResult(output.result, toolName);
  if (structuredContent !== undefined) return { output: structuredContent as Json };
  return {
    output: texts.length > 0 || content.length === 0 ? parseOutput(texts.join('\n')) : (content as Json),
  };
}

/** JSON that nests too deep to be written to the journal stays text, so that the call's outcome is not lost. */
function parseOutput(text: string): Json {
  const value = parseJsonOrText(text);
  return measureJson(value, Infinity) === Infinity ? text : value;
}

export function storeOutput(output: Output): JsonObject {
  return output.kind === 'bytes'
    ? { ...output, bytes: output.bytes.toString('base64') }
    : (output as JsonObject);
}

export function restoreOutput(stored: JsonObject): Output {
  const output = stored as Output | { kind: 'bytes'; bytes: string; mimeType: string };
  return output.kind === 'bytes'
    ? { ...output, bytes: Buffer.from(output.bytes as string, 'base64') }
    : output;
}
