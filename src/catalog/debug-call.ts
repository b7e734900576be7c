import { isCredentialName, Secrets } from '../manual/secrets.ts';
import type { Output } from '../protocols/protocol.ts';
import { addDebugMask, debug, debugError, maskForDebug } from '../support/debug.ts';
import { toFailure } from '../support/failure.ts';
import {
  isObject,
  mapValues,
  stringifyJson,
  stringsIn,
  toText,
  type Json,
  type JsonObject,
} from '../support/json.ts';
import { shorten } from '../support/text.ts';
import type { Entry } from './entry.ts';

const MAX_ARGUMENTS_LENGTH = 1000;

/** The values of arguments such as `password`, which no source knows to be secret. */
const inArguments = new Secrets();
addDebugMask((text) => inArguments.maskResult(text));
let calls = 0;

/** Logs a line for a call's request and one for its reply. The reply's content stays out, as it may hold anything. */
export async function debugCall(
  entry: Entry,
  args: JsonObject,
  send: () => Promise<Output>,
): Promise<Output> {
  const label = `call ${++calls} ${entry.name}`;
  const shown = shorten(maskForDebug(stringifyJson(withoutCredentials(args))), MAX_ARGUMENTS_LENGTH);
  debug(() => `${label} request over ${entry.tool.template.call_template_type}: ${shown}`);
  const start = performance.now();
  const logReply = (reply: string) =>
    debug(() => `${label} reply after ${Math.round(performance.now() - start)} ms: ${reply}`);
  try {
    const output = await send();
    logReply(describeOutput(output));
    return output;
  } catch (error) {
    logReply(`failed with ${toFailure(error).code}`);
    debugError(error);
    throw error;
  }
}

/** Also notes them, since they turn up again in the lines of the request. */
function withoutCredentials(value: Json, key = ''): Json {
  if (Array.isArray(value) && !isCredentialName(key)) return value.map((item) => withoutCredentials(item));
  if (!isCredentialName(key)) return isObject(value) ? mapValues(value, withoutCredentials) : value;
  for (const text of [toText(value), ...stringsIn(value)]) inArguments.addCredential(text);
  return '[redacted]';
}

function describeOutput(output: Output): string {
  if (output.kind === 'text') return `${output.text.length} characters`;
  if (output.kind === 'bytes') return `${output.bytes.length} bytes of ${output.mimeType}`;
  return `an MCP ${output.result.isError ? 'error' : 'result'} (${output.result.content.map(({ type }) => type).join(', ')})`;
}
