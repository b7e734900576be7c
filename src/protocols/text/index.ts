import { decodeText } from '../../manual/document/decode.ts';
import { parseDocument, readDocument } from '../../manual/document/parse.ts';
import { isUrl } from '../../manual/source-spec.ts';
import { pathsOf, type TextTemplate } from '../../manual/templates/text.ts';
import { invalidDocument } from '../../support/failure.ts';
import { own, toText } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import type { CallContext, DiscoveredTool, PlainOutput, Protocol } from '../protocol.ts';
import { locateFile, readSources } from './read.ts';
import { select, selectsPart } from './select.ts';

const GO_PLACEHOLDER = /\{\{\s*\.(\w+)\s*\}\}/g;
const CALL_FIELDS = ['line_range', 'pattern', 'transform', 'condition', 'encoding', 'max_size'] as const;

export const protocol: Protocol<TextTemplate> = {
  async call(template, args, context) {
    const output = await readWhole(template, args, context);
    if (!selectsPart(template) || (output.kind === 'text' && output.notice)) return output;
    return select(output.kind === 'text' ? output.text : decodeText(output.bytes), template, args, context);
  },

  async discover(template, context) {
    if (template.templates) return { tools: Object.entries(template.templates).map(toTool) };
    const [path, ...more] = pathsOf(template);
    if (more.length > 0)
      throw invalidDocument('A source is one document. List each of "file_paths" as a source of its own.');
    for (const field of CALL_FIELDS) {
      if (template[field] !== undefined)
        context.warn(`The field "${field}" has no effect on a source. Remove it.`);
    }
    if (path === undefined) return { document: await parseDocument(template.content ?? '', context.limits) };
    if (isUrl(path)) return (await import('./fetch.ts')).fetchManual(path, template, context);
    const location = locateFile(path, template, new Arguments(), context);
    return { document: await readDocument(location, context.limits), location };
  },
};

async function readWhole(
  template: TextTemplate,
  args: Arguments,
  context: CallContext,
): Promise<PlainOutput> {
  if (template.content !== undefined) return { kind: 'text', text: template.content };
  if (!template.templates) return readSources(template, args, context);
  const written = own(template.templates, context.tool.name);
  if (written === undefined)
    throw invalidDocument(`"templates" has no entry "${context.tool.name}". Add one.`);
  return {
    kind: 'text',
    text: written.replace(GO_PLACEHOLDER, (_match, name: string) => toText(args.resolve(name) ?? '')),
  };
}

function toTool([name, text]: [string, string]): DiscoveredTool {
  const names = [...new Set([...text.matchAll(GO_PLACEHOLDER)].map(([, argument = '']) => argument))];
  const properties = Object.fromEntries(names.map((argument) => [argument, { type: 'string' }]));
  const inputs = { type: 'object', properties, required: names };
  return { name, description: `Fills in the text "${name}".`, tags: [], inputs, fields: {} };
}
