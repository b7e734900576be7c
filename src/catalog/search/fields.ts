import type { Tool } from '../../manual/model.ts';
import { isObject } from '../../support/json.ts';
import { certainParts } from '../schema/navigate.ts';

/** How much a word counts in each part of a tool, and at what length that part is of ordinary size. */
export const FIELDS = {
  name: { weight: 3, usualLength: 4 },
  summary: { weight: 2.5, usualLength: 6 },
  manual: { weight: 2, usualLength: 2 },
  tags: { weight: 1, usualLength: 2 },
  details: { weight: 0.7, usualLength: 30 },
  parameters: { weight: 0.5, usualLength: 12 },
  method: { weight: 0.7, usualLength: 2 },
};

export type Field = keyof typeof FIELDS;

const LONGEST_DESCRIPTION = 2000;
const MOST_PARAMETERS = 100;
const VERBS_BY_METHOD = new Map([
  ['GET', 'get'],
  ['POST', 'create'],
  ['PUT', 'update'],
  ['PATCH', 'update'],
  ['DELETE', 'delete'],
]);

export function fieldsOf(tool: Tool, manual: string): Record<Field, string> {
  const description = tool.description.slice(0, LONGEST_DESCRIPTION);
  const summaryEnd = /\.\s|\n|$/.exec(description)?.index;
  const method = tool.template.http_method;
  return {
    name: tool.name,
    summary: `${tool.annotations?.title ?? ''} ${description.slice(0, summaryEnd)}`,
    manual: `${manual} ${tool.group ?? ''}`,
    tags: tool.tags.join(' '),
    details: description.slice(summaryEnd),
    parameters: parametersOf(tool).slice(0, MOST_PARAMETERS).join(' '),
    method: (typeof method === 'string' && VERBS_BY_METHOD.get(method)) || '',
  };
}

/** The fields of a request's body are parameters too. */
function parametersOf({ inputs }: Tool): string[] {
  const body = isObject(inputs.properties) ? inputs.properties.body : undefined;
  return certainParts([inputs, body ?? true], inputs).flatMap(({ properties }) => Object.keys(properties));
}
