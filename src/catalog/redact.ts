import type { CallToolResult } from '@modelcontextprotocol/server';
import type { Secrets } from '../manual/secrets.ts';
import type { Output } from '../protocols/protocol.ts';
import { mapStrings, type Json } from '../support/json.ts';

/** Masks credentials that an upstream has echoed. */
export function redact(output: Output, secrets: Secrets): Output {
  if (output.kind === 'bytes') return output;
  if (output.kind === 'text')
    return secrets.hasCredentials ? { ...output, text: secrets.maskResult(output.text) } : output;
  if (!secrets.hasCredentials && !output.result.isError) return output;
  const result = mapStrings(output.result as Json, (text, path) => {
    const isStructure =
      path[0] === 'content' && ['type', 'data', 'blob', 'mimeType'].includes(String(path.at(-1)));
    if (isStructure) return text;
    return output.result.isError ? secrets.maskError(text) : secrets.maskResult(text);
  });
  return { kind: 'mcp', result: result as CallToolResult };
}
