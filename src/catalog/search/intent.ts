import type { Json } from '../../support/json.ts';
import type { Entry } from '../entry.ts';
import { isPlural, splitWords } from './words.ts';

/** What a tool does to its subject. `act` is any other change, such as to restart or to send. */
export type Action = 'list' | 'read' | 'create' | 'update' | 'delete' | 'act';

/** A score's factor for each action of a tool, by the action that was asked for. */
export const FIT: Record<Action, Record<Action, number>> = {
  list: { list: 1, read: 0.75, create: 0.35, update: 0.3, delete: 0.25, act: 0.4 },
  read: { list: 0.85, read: 1, create: 0.4, update: 0.35, delete: 0.25, act: 0.5 },
  create: { list: 0.35, read: 0.35, create: 1, update: 0.55, delete: 0.25, act: 0.75 },
  update: { list: 0.35, read: 0.35, create: 0.5, update: 1, delete: 0.3, act: 0.75 },
  delete: { list: 0.3, read: 0.3, create: 0.3, update: 0.45, delete: 1, act: 0.65 },
  act: { list: 0.45, read: 0.5, create: 1, update: 0.9, delete: 0.55, act: 1 },
};

/** The verbs that APIs name their operations with. */
const VERBS: Record<Exclude<Action, 'act'>, string> = {
  list: 'list search find query browse',
  read: 'get read fetch retrieve inspect describe show view info lookup download export check count compare',
  create: 'create add new insert register upload import generate',
  update: 'update patch edit modify set replace change rename move resize',
  delete: 'delete remove destroy prune purge clear revoke',
};
const ACTION_BY_VERB = new Map(
  Object.entries(VERBS).flatMap(([action, verbs]) =>
    verbs.split(' ').map((verb) => [verb, action as Action]),
  ),
);
const ACTION_BY_METHOD: Partial<Record<string, Action>> = {
  GET: 'read',
  HEAD: 'read',
  OPTIONS: 'read',
  POST: 'act',
  PUT: 'update',
  PATCH: 'update',
  DELETE: 'delete',
};

export function actionOfVerb(word: string): Action | undefined {
  return ACTION_BY_VERB.get(word);
}

/** Goes by the verb that opens the description or is in the name, as far as the HTTP method agrees. */
export function actionOf({ tool, annotations }: Entry): Action | undefined {
  const [opening = ''] = splitWords(tool.description.slice(0, 20));
  const named = [opening, opening.replace(/s$/, ''), ...splitWords(tool.name)]
    .map(actionOfVerb)
    .filter((action) => action !== undefined);
  const method = tool.template.http_method;
  const implied = typeof method === 'string' ? ACTION_BY_METHOD[method] : undefined;
  if (implied === 'read' || annotations.readOnlyHint)
    return named.includes('list') || endsInPlural(tool.template.url) ? 'list' : 'read';
  return implied === 'delete' ? implied : (named[0] ?? implied);
}

function endsInPlural(url: Json | undefined): boolean {
  return typeof url === 'string' && isPlural(url.replace(/\.json$/, '').slice(-4));
}
