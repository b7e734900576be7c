import type { Tool } from '../../manual/model.ts';
import { PLACEHOLDER } from '../../manual/placeholders.ts';
import { declaredInputs } from '../../schema/inputs.ts';
import { certainParts } from '../../schema/navigate.ts';
import { entriesOf, isObject, type Json } from '../../support/json.ts';

/**
 * How much a word counts in each part of a tool, and at what length that part is of ordinary size. In a
 * title, exact forms and pairs of words count too.
 */
export const FIELDS = {
  name: { weight: 3, usualLength: 4, isTitle: true },
  summary: { weight: 2.5, usualLength: 6, isTitle: true },
  manual: { weight: 2, usualLength: 2, isTitle: false },
  path: { weight: 1, usualLength: 3, isTitle: false },
  tags: { weight: 1, usualLength: 2, isTitle: false },
  details: { weight: 0.7, usualLength: 30, isTitle: false },
  parameters: { weight: 0.5, usualLength: 12, isTitle: false },
  parameterDetails: { weight: 0.4, usualLength: 60, isTitle: false },
  method: { weight: 0.7, usualLength: 2, isTitle: false },
};

export type Field = keyof typeof FIELDS;

const MAX_DESCRIPTION_LENGTH = 2000;
const MAX_PARAMETER_DESCRIPTION_LENGTH = 80;
const MAX_PARAMETERS = 100;
const VERBS_BY_METHOD = new Map([
  ['GET', 'get'],
  ['POST', 'create'],
  ['PUT', 'update'],
  ['PATCH', 'update'],
  ['DELETE', 'delete'],
]);

export function fieldsOf(tool: Tool, manual: string): Record<Field, string> {
  const description = tool.description.slice(0, MAX_DESCRIPTION_LENGTH);
  const summaryEnd = /\.\s|\n|$/.exec(description)?.index;
  const method = tool.template.http_method;
  const parameters = parametersOf(tool).slice(0, MAX_PARAMETERS);
  return {
    name: tool.name,
    summary: `${tool.annotations?.title ?? ''} ${description.slice(0, summaryEnd)}`,
    manual: `${manual} ${tool.group ?? ''}`,
    path: pathOf(tool),
    tags: tool.tags.join(' '),
    details: description.slice(summaryEnd),
    parameters: parameters.map(([name]) => name).join(' '),
    parameterDetails: parameters.map(([, schema]) => startOfDescription(schema)).join(' '),
    method: (typeof method === 'string' && VERBS_BY_METHOD.get(method)) || '',
  };
}

/** The end of a URL's path names what the tool is about. */
function pathOf({ template: { url } }: Tool): string {
  if (typeof url !== 'string') return '';
  const path = url
    .replace(PLACEHOLDER, '')
    .replace(/\$\{[^}]*\}|\?.*/g, '')
    .replace(/^[^/]*\/\/[^/]*/, '');
  return path.split('/').filter(Boolean).slice(-2).join(' ');
}

/** The fields of a request's body are parameters too. */
function parametersOf(tool: Tool): [string, Json][] {
  const declared = declaredInputs(tool);
  const ofBody = certainParts(declared.get('body') ?? [], tool.inputs);
  return [
    ...[...declared].map(([name, [schema = true]]): [string, Json] => [name, schema]),
    ...ofBody.flatMap(({ properties }) => entriesOf(properties)),
  ];
}

function startOfDescription(schema: Json): string {
  const description = isObject(schema) ? schema.description : undefined;
  return typeof description === 'string' ? description.slice(0, MAX_PARAMETER_DESCRIPTION_LENGTH) : '';
}
