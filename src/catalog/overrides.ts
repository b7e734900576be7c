import { FieldFailure } from '../manual/fields.ts';
import { warnAt } from '../manual/manual.ts';
import type { Report, Template, Tool } from '../manual/model.ts';
import { parseTemplate } from '../manual/templates/index.ts';
import { toFailure } from '../support/failure.ts';
import { isObject, type JsonObject } from '../support/json.ts';
import { suggest } from '../support/text.ts';
import { fullNameOf, localNameOf, publishNames } from './names.ts';
import type { Loaded, Source } from './source.ts';

/**
 * Gives each tool that the source's `overrides` name the operator's own call template. Its name, description
 * and input schema stay. A tool whose override is faulty stays as it was.
 */
export async function applyOverrides(
  { tools, more }: Loaded,
  source: Source,
  report: Report,
): Promise<Tool[]> {
  const { name: manual, overrides, origin } = source.spec;
  if (!overrides || origin !== 'config') return tools;
  const published = publishNames(tools.map((tool) => ({ manual, tool })));
  const namesOf = (tool: Tool, index: number) => [
    tool.name,
    localNameOf(tool),
    fullNameOf({ manual, tool }),
    published[index],
  ];
  const replaced = new Map<Tool, Tool>();
  for (const key of Object.keys(overrides)) {
    const matches = tools.filter((tool, index) => namesOf(tool, index).includes(key));
    const [tool] = matches;
    if (tool && matches.length === 1) {
      const template = await readOverride(source, key, tool.inputs, report);
      // The upstream's output schema would bind a result that the upstream no longer makes.
      if (template)
        replaced.set(tool, { ...tool, template, outputSchema: undefined, fromOperator: true, override: key });
      continue;
    }
    // Its server may be one that has yet to answer.
    if (!tool && more) continue;
    const message = tool
      ? `The override "${key}" matches several tools. Write ${matches.map((match) => `"${localNameOf(match)}"`).join(' or ')}.`
      : `The override "${key}" matches no tool.${
          suggest(
            key,
            tools.map((known) => (key.includes('.') ? localNameOf(known) : known.name)),
          ) || ' See the names with "utcp-wuce list".'
        }`;
    report({ severity: 'error', message, ...placeOfOverride(source, key) });
  }
  return tools.map((tool) => replaced.get(tool) ?? tool);
}

export async function readOverride(
  source: Source,
  key: string,
  inputs: JsonObject,
  report: Report,
): Promise<Template | undefined> {
  const written = source.spec.overrides?.[key] ?? {};
  const { file, path } = placeOfOverride(source, key);
  try {
    return await parseTemplate(isObject(written.tool_call_template) ? written.tool_call_template : written, {
      inputs,
      remote: false,
      customTypes: source.host.protocols.customTypes,
      warn: warnAt(path, `The override "${key}": `, (problem) => report({ file, ...problem })),
    });
  } catch (error) {
    const message = `The override "${key}" is not used. ${toFailure(error).message}`;
    report({
      severity: 'error',
      message,
      file,
      path: error instanceof FieldFailure ? [...path, ...error.path] : path,
    });
    return undefined;
  }
}

export function placeOfOverride({ spec }: Source, key: string) {
  return { file: spec.definedAt?.file, path: [...(spec.definedAt?.path ?? []), 'overrides', key] };
}
