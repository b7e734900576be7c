import type { Tool } from '../../manual/model.ts';
import { BUILT_IN_ACTION_TYPE } from '../../manual/templates/index.ts';
import type { JsonObject } from '../../support/json.ts';

const MOST_ITEMS = 10_000;
const LONGEST_WAIT_SECONDS = 86_400;
export const TEXT = { type: 'string' };

/** An action of a built-in domain. A name that ends in `?` is optional. */
export function defineAction(
  name: string,
  description: string,
  fields: Record<string, JsonObject>,
  annotations: Tool['annotations'] = { readOnlyHint: true },
): Tool {
  const properties = Object.fromEntries(
    Object.entries(fields).map(([field, schema]) => [field.replace('?', ''), schema]),
  );
  const required = Object.keys(fields).filter((field) => !field.endsWith('?'));
  return {
    name,
    description,
    tags: [],
    annotations,
    inputs: { type: 'object', properties, required },
    template: { call_template_type: BUILT_IN_ACTION_TYPE },
  };
}

/** The runner carries these out itself. */
export const USER_ACTIONS = [
  defineAction('confirmation_prompt', 'Asks the person to approve the steps that depend on this one', {
    query: TEXT,
  }),
  defineAction('input_prompt', 'Asks the person for text, or to fill in a form', {
    query: TEXT,
    'schema?': { type: 'object' },
  }),
  defineAction('choice_prompt', 'Asks the person to choose', {
    query: TEXT,
    options: { type: 'array', minItems: 1 },
  }),
  defineAction('notify', 'Tells the person something', { message: {} }),
];

export const FLOW_ACTIONS = [
  defineAction('when', 'Yields only if a JMESPath condition holds for the value', {
    condition: TEXT,
    value: {},
  }),
  defineAction('for_each', 'Calls a tool for each item', {
    items: { type: 'array', maxItems: MOST_ITEMS },
    tool: TEXT,
    'arguments?': { type: 'object' },
  }),
  defineAction('wait', 'Waits', { seconds: { type: 'number', minimum: 0, maximum: LONGEST_WAIT_SECONDS } }),
];

export function controlTool(name: string): Tool {
  const tool = [...USER_ACTIONS, ...FLOW_ACTIONS].find((action) => action.name === name);
  if (!tool) throw new Error(`There is no built-in action "${name}".`);
  return tool;
}
