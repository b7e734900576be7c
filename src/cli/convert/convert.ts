import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { Catalog } from '../../catalog/catalog.ts';
import type { Entry } from '../../catalog/entry.ts';
import { loadSettings } from '../../manual/settings.ts';
import { readSchema } from '../../schema/dialect.ts';
import { publishSchema } from '../../schema/publish.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { isObject, toText, type Json, type JsonObject } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { expandHome } from '../../support/paths.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { logProblem, oneLine, print } from '../terminal.ts';
import { refuseToReplace, spellDocument, writeOutput, type OutputFlags } from '../write-file.ts';
import { Scrubber } from './credentials.ts';
import { Draft } from './draft.ts';
import { convertTemplate } from './template.ts';

const MAX_NAMES_IN_A_WARNING = 3;

export async function convert(source: string, flags: SourceFlags & OutputFlags): Promise<void> {
  const output = flags.output && expandHome(flags.output);
  if (output) refuseToReplace(output, flags.force);
  const settings = await loadSettings(toOptions([source], flags));
  // A config that is named beside the source is there for its variables.
  const given = settings.sources.filter(({ origin }) => origin === 'command-line');
  const catalog = new Catalog(
    { ...settings, sources: given.length > 0 ? given : settings.sources },
    { onProblem: logProblem },
  );
  try {
    catalog.start();
    await catalog.settled();
    if (catalog.sources.some(({ status }) => status === 'failed')) process.exitCode = 1;
    const tools = convertTools(catalog.list(LOCAL_CALLER), catalog.sources.length > 1);
    if (tools.length === 0) throw new Failure('not_found', `${source} has no tool to convert.`);
    const manual = spellDocument({ utcp_version: '1.1.0', manual_version: '1.0.0', tools }, output);
    if (output) writeOutput(output, manual);
    else print(manual.trimEnd());
  } finally {
    await catalog.close();
  }
}

function convertTools(entries: readonly Entry[], withPrefix: boolean): JsonObject[] {
  const scrubber = new Scrubber();
  const toolsByNote = new Map<string, string[]>();
  const tools = entries.flatMap((entry) => {
    const { description, tags, outputs, annotations } = entry.tool;
    const name = nameOf(entry, withPrefix);
    const note = (text: string) => toolsByNote.set(text, [...(toolsByNote.get(text) ?? []), name]);
    try {
      const draft = new Draft(entry.tool.template, entry.published.underOwnNames);
      const template = scrubber.scrub(convertTemplate(draft, entry), entry.source.loaded.defaults);
      if (annotations) note('UTCP 1.1 has no "annotations", so they are left out.');
      draft.notes.forEach(note);
      return {
        name,
        description,
        tags,
        inputs: draft.inputs,
        outputs: toOutputs(outputs),
        tool_call_template: template,
      };
    } catch (error) {
      note(`Left out. ${messageOf(error)}`);
      return [];
    }
  });
  for (const [note, names] of toolsByNote) {
    const more = names.length - MAX_NAMES_IN_A_WARNING;
    log(
      'warn',
      oneLine(
        `${names.slice(0, MAX_NAMES_IN_A_WARNING).join(', ')}${more > 0 ? ` and ${more} more` : ''}: ${note}`,
      ),
    );
  }
  for (const variable of scrubber.newVariables) {
    log(
      'warn',
      `A secret that the source holds in full is now the variable ${variable}. Set it as MANUAL_${variable}, with the new manual's name.`,
    );
  }
  return tools;
}

/** The SDKs refuse a whole manual over one sloppy schema, so it is tidied as that of an argument would be. */
function toOutputs(outputs: Json | undefined): Json | undefined {
  if (!isObject(outputs) || Object.keys(outputs).length === 0) return undefined;
  const { $defs, definitions } = outputs;
  const inputs = { type: 'object', properties: { outputs }, $defs, definitions };
  return readSchema(publishSchema({ inputs }).underOwnNames).properties.outputs;
}

/** The SDKs find an MCP tool by its name, which is that of its server and its own there. */
function nameOf({ tool, manual, kind }: Entry, withPrefix: boolean): string {
  const { tool_name = tool.name } = tool.template;
  if (!kind.isProxy) return withPrefix ? `${manual}_${tool.name}` : tool.name;
  return tool.group === undefined ? toText(tool_name) : `${tool.group}.${toText(tool_name)}`;
}
