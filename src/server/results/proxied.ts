import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/server';
import { mapBlockText } from '../../protocols/mcp/content.ts';
import { mapStrings, stringifyJson, stringsIn, type Json } from '../../support/json.ts';
import { fitMedia, fitText, type Audience } from './content.ts';

// Shorter strings are what patterns, formats and enums constrain, so cutting one could break the schema.
const MIN_CUT_LENGTH = 2000;

/** An MCP tool's result, whole unless it is too large. */
export function fitProxied(
  result: CallToolResult,
  audience: Audience,
  hasOutputSchema: boolean,
): CallToolResult {
  const content = fitMedia(fitTexts(result.content, audience), audience);
  const { structuredContent, ...rest } = result;
  if (structuredContent === undefined) return { ...result, content };
  const { service, caller } = audience;
  const max = service.catalog.settings.limits.result_characters;
  const whole = stringifyJson(structuredContent);
  if (whole.length <= max) return { ...result, content };
  // Clients refuse a result that lacks what the schema promises, and some show the model nothing else.
  if (hasOutputSchema)
    return { ...result, content, structuredContent: cutStrings(structuredContent as Json, max, audience) };
  const id = service.results.put(whole, caller);
  const text = `[The structured form of this result has ${whole.length} characters and is left out. Get it with read_result {"id": "${id}"}.]`;
  return { ...rest, content: [...content, { type: 'text', text }] };
}

/** One long text is cut where it stands. Many are joined first, so that one id leads to all the rest. */
function fitTexts(content: ContentBlock[], audience: Audience): ContentBlock[] {
  const max = audience.service.catalog.settings.limits.result_characters;
  const texts = content.flatMap((block) => textIn(block) ?? []);
  const total = texts.reduce((sum, text) => sum + text.length, 0);
  if (total <= max) return content;
  const longest = texts.reduce((a, b) => (b.length > a.length ? b : a));
  const room = max - (total - longest.length);
  if (room < max / 2) {
    const others = content.filter((block) => textIn(block) === undefined);
    return [{ type: 'text', text: fitText(texts.join('\n'), audience) }, ...others];
  }
  const fit = (text: string) => (text === longest ? fitText(text, audience, room) : text);
  return content.map((block) => mapBlockText(block, fit));
}

function cutStrings(value: Json, max: number, audience: Audience): Json | undefined {
  const long = stringsIn(value).filter((text) => text.length > MIN_CUT_LENGTH).length;
  const share = Math.max(MIN_CUT_LENGTH, Math.floor(max / Math.max(long, 1)));
  return mapStrings(value, (text) => fitText(text, audience, share));
}

function textIn(block: ContentBlock): string | undefined {
  if (block.type === 'text') return block.text;
  return block.type === 'resource' && 'text' in block.resource ? block.resource.text : undefined;
}
