import type { Tool } from '../../manual/model.ts';
import { BUILT_IN_ACTION_TYPE } from '../../manual/templates/index.ts';
import type { JsonObject } from '../../support/json.ts';

// These are read at launch. What each action does is loaded on first use, from `control.ts` or
// `filesystem.ts`, neither of which compiles while an action is missing.

const MAX_ITEMS = 10_000;
const MAX_WAIT_SECONDS = 86_400;
const TEXT = { type: 'string' };
const FLAG = { type: 'boolean' };
const OBJECT = { type: 'object' };
const MOVE = { from: TEXT, to: TEXT, 'overwrite?': FLAG };
const CREATES = { readOnlyHint: false, destructiveHint: false, idempotentHint: true };
const DESTROYS = { readOnlyHint: false, destructiveHint: true };

export const USER_ACTIONS = {
  confirmation_prompt: define('Asks the person to approve the steps that depend on this one', {
    query: TEXT,
  }),
  input_prompt: define('Asks the person for text, or to fill in a form', { query: TEXT, 'schema?': OBJECT }),
  choice_prompt: define('Asks the person to choose', {
    query: TEXT,
    options: { type: 'array', minItems: 1 },
  }),
  notify: define('Tells the person something', { message: {} }),
};

export const FLOW_ACTIONS = {
  when: define('Yields only if a JMESPath condition holds for the value', { condition: TEXT, value: {} }),
  for_each: define('Calls a tool for each item', {
    items: { type: 'array', maxItems: MAX_ITEMS },
    tool: TEXT,
    'arguments?': OBJECT,
  }),
  wait: define('Waits', { seconds: { type: 'number', minimum: 0, maximum: MAX_WAIT_SECONDS } }),
};

export const FILESYSTEM_ACTIONS = {
  cd: define('Sets the folder of the steps that depend on this one', { path: TEXT }),
  ls: define('Lists a folder', { 'path?': TEXT }),
  read: define('Reads a file', { path: TEXT }),
  write: define('Writes text, or any other value as JSON', { path: TEXT, content: {} }, DESTROYS),
  mkdir: define('Makes a folder and its parents', { path: TEXT }, CREATES),
  cp: define('Copies a file or folder', MOVE, DESTROYS),
  mv: define('Moves a file or folder', MOVE, DESTROYS),
  rm: define('Removes a file or folder', { path: TEXT, 'recursive?': FLAG }, DESTROYS),
};

/** The actions that the runner carries out itself. */
export const CONTROL_ACTIONS = { ...USER_ACTIONS, ...FLOW_ACTIONS };

export type ControlKind = keyof typeof CONTROL_ACTIONS;

/** A field whose name ends in `?` is optional. */
function define(
  description: string,
  fields: Record<string, JsonObject>,
  annotations: Tool['annotations'] = { readOnlyHint: true },
): Omit<Tool, 'name'> {
  const properties = Object.fromEntries(
    Object.entries(fields).map(([field, schema]) => [field.replace('?', ''), schema]),
  );
  const required = Object.keys(fields).filter((field) => !field.endsWith('?'));
  return {
    description,
    tags: [],
    annotations,
    inputs: { type: 'object', properties, required },
    template: { call_template_type: BUILT_IN_ACTION_TYPE },
  };
}
