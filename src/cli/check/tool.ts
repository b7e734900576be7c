import { existsSync } from 'node:fs';
import type { Entry } from '../../catalog/entry.ts';
import { placeholdersIn } from '../../manual/placeholders.ts';
import { explainDollar } from '../../manual/variables.ts';
import { parseUrl } from '../../protocols/http/url.ts';
import { declaredInputs, inputNamesOf } from '../../schema/inputs.ts';
import { annotationOf, certainParts, requiredOf } from '../../schema/navigate.ts';
import { typeNamed, TYPES } from '../../schema/types.ts';
import { messageOf } from '../../support/failure.ts';
import { childAt, isObject } from '../../support/json.ts';
import { resolvePath } from '../../support/paths.ts';
import { escapeRegExp, suggest } from '../../support/text.ts';
import type { Finding } from './places.ts';

/** What is wrong with a tool. It is an error unless it says otherwise, and `path` starts at the tool. */
export interface ToolProblem extends Pick<Finding, 'message' | 'within' | 'path'> {
  severity?: Finding['severity'];
  /** Many tools may have it for one cause, such as a missing key, so it is reported once. */
  isShared?: boolean;
}

export function checkPlaceholders({ tool, published }: Entry): ToolProblem[] {
  const { content: _fixedText, ...template } = tool.template;
  const names = placeholdersIn(template);
  if (names.length === 0) return [];
  const declared = [tool.inputs, published.schema].flatMap((inputs) => inputNamesOf({ inputs }));
  return names
    .filter((name) => !declared.includes(name))
    .map((name) => ({
      message: `The placeholder "${name}" names no input.${suggest(name, new Set(declared)) || ` Declare it in "inputs".`}`,
      within: new RegExp(`(?:UTCP_ARG_|\\{)${escapeRegExp(name)}[_}]`),
    }));
}

/** The mistakes that are easy to make in a schema written by hand. */
export function checkInputs({ tool }: Entry): ToolProblem[] {
  const { inputs } = tool;
  const declared = declaredInputs(tool);
  if (declared.size === 0 && !isObject(inputs.properties)) return [];
  const types = [...declared].flatMap(([name, declarations]): ToolProblem[] => {
    const type = annotationOf(certainParts(declarations, inputs), 'type');
    if (typeof type !== 'string' || typeNamed(type)) return [];
    const fix = suggest(type, TYPES) || ` Use one of ${TYPES.join(', ')}.`;
    const message = `The input "${name}" has the unknown type "${type}".${fix}`;
    const path = childAt(inputs.properties, name) ? ['inputs', 'properties', name, 'type'] : ['inputs'];
    return [{ severity: 'warning', message, path }];
  });
  const undeclared = requiredOf(certainParts([inputs], inputs)).filter((name) => !declared.has(name));
  return [
    ...types,
    ...undeclared.map((name): ToolProblem => ({
      severity: 'warning',
      message: `The required input "${name}" is not among the properties.${suggest(name, declared.keys()) || ' Declare it.'}`,
      path: ['inputs', 'required'],
    })),
  ];
}

export function checkVariables({ expansion, context: { variables }, tool }: Entry): ToolProblem[] {
  const inputs = inputNamesOf(tool);
  return expansion.references
    .filter((reference) => variables.get(reference) === undefined)
    .map((reference) => {
      const input = suggest(reference, inputs);
      return {
        message:
          variables.explainMissing(reference) +
          (input ? ` If it is an argument:${input}` : explainDollar(reference, tool.template)),
        within: new RegExp(`\\$\\{?${escapeRegExp(reference)}\\b`),
        isShared: true,
      };
    });
}

/** An address or a file that every call would be refused for. */
export function checkTarget({ tool, context }: Entry): ToolProblem[] {
  const { url, file_path } = tool.template;
  if (typeof file_path === 'string' && !/\$|UTCP_ARG_|:\/\//.test(file_path)) {
    const file = resolvePath(file_path, context.folders);
    const message = `There is no file ${file}. Check the path.`;
    return existsSync(file)
      ? []
      : [{ severity: 'warning', message, within: new RegExp(escapeRegExp(file_path)) }];
  }
  const origin = typeof url === 'string' ? /^(?:[^/?#]*\/\/)?[^/?#]*/.exec(url)?.[0] : undefined;
  if (origin === undefined || /\$|UTCP_ARG_/.test(origin)) return [];
  try {
    context.network.checkUrl(parseUrl(origin || '/…'));
    return [];
  } catch (error) {
    return [{ message: messageOf(error), within: new RegExp(`^${escapeRegExp(origin)}`), isShared: true }];
  }
}
