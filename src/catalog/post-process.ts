import { randomUUID } from 'node:crypto';
import type { PostProcessor } from '../manual/post-processing.ts';
import { sanitizeManualName } from '../manual/source-spec.ts';
import { mapBlockText } from '../protocols/mcp/content.ts';
import type { Output } from '../protocols/protocol.ts';
import {
  isContainer,
  isObject,
  mapStrings,
  mapValues,
  parseJsonIfValid,
  type Json,
} from '../support/json.ts';
import { replaceNumbers } from '../support/json-text.ts';

// While JSON is reshaped, a number that parsing would respell is a string that starts with this.
const NUMBER_MARK = randomUUID();
const MARKED_NUMBER = new RegExp(`"${NUMBER_MARK}([^"]+)"`, 'g');

/** Those that apply to a tool, which they may name by its dotted or its published name. */
export function selectProcessors(
  all: readonly PostProcessor[],
  names: readonly string[],
  manual: string,
): PostProcessor[] {
  const namesTool = (list: string[]) => list.some((name) => names.includes(name));
  const namesManual = (list: string[]) => list.some((name) => sanitizeManualName(name) === manual);
  return all.filter(
    ({ only_include_tools: tools, only_include_manuals: manuals, exclude_tools, exclude_manuals }) =>
      (tools.length === 0 || namesTool(tools)) &&
      (manuals.length === 0 || namesManual(manuals)) &&
      !namesTool(exclude_tools) &&
      !namesManual(exclude_manuals),
  );
}

/** Bytes and errors pass as they are. So does a stream, whose items were processed as they came. */
export function postProcess(output: Output, processors: readonly PostProcessor[]): Output {
  if (processors.length === 0 || output.kind === 'bytes') return output;
  if (output.kind === 'text')
    return output.isStream ? output : { ...output, text: processText(output.text, processors) };
  if (output.result.isError) return output;
  const { content, structuredContent } = output.result;
  const process = (text: string) => processText(text, processors);
  const result = { ...output.result, content: content.map((block) => mapBlockText(block, process)) };
  if (structuredContent !== undefined)
    result.structuredContent = processors.reduce(applyProcessor, structuredContent as Json);
  return { kind: 'mcp', result };
}

/** Text that is not JSON counts as one string. */
export function processText(text: string, processors: readonly PostProcessor[]): string {
  if (parseJsonIfValid(text) === undefined) return processors.reduce<Json>(applyProcessor, text) as string;
  const marked = replaceNumbers(text, (token) =>
    String(Number(token)) === token ? token : `"${NUMBER_MARK}${token}"`,
  );
  return JSON.stringify(processors.reduce(applyProcessor, JSON.parse(marked) as Json)).replace(
    MARKED_NUMBER,
    '$1',
  );
}

function applyProcessor(value: Json, processor: PostProcessor): Json {
  if (processor.tool_post_processor_type === 'limit_strings')
    return mapStrings(value, (text) => limitString(text, processor.limit)) ?? null;
  const { exclude_keys: excluded, only_include_keys: included } = processor;
  const rest = excluded.length > 0 ? excludeKeys(value, excluded) : value;
  return included.length > 0 ? includeKeys(rest, included) : rest;
}

function limitString(text: string, limit: number): string {
  if (text.length <= limit || text.startsWith(NUMBER_MARK)) return text;
  return Array.from(text.slice(0, 2 * limit))
    .slice(0, limit)
    .join('');
}

function excludeKeys(value: Json, keys: readonly string[]): Json {
  if (Array.isArray(value))
    return value
      .map((item) => excludeKeys(item, keys))
      .filter((item) => !isContainer(item) || hasContent(item));
  if (!isObject(value)) return value;
  return mapValues(value, (item, key) => (keys.includes(key) ? undefined : excludeKeys(item, keys)));
}

/** As in UTCP's Python SDK, an array under a listed key stays whole, while an object there is filtered too. */
function includeKeys(value: Json, keys: readonly string[]): Json {
  if (Array.isArray(value)) return value.map((item) => includeKeys(item, keys)).filter(hasContent);
  if (!isObject(value)) return value;
  return mapValues(value, (item, key) => {
    const kept = keys.includes(key) && Array.isArray(item) ? item : includeKeys(item, keys);
    return keys.includes(key) || hasContent(kept) ? kept : undefined;
  });
}

function hasContent(value: Json): boolean {
  return isContainer(value) && Object.keys(value).length > 0;
}
