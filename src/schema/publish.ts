import type { JsonObject } from '../support/json.ts';
import type { HasInputs } from './inputs.ts';
import { certainParts } from './navigate.ts';
import { planRenames, renameKeys, restoreKeys } from './portable/keys.ts';
import { annotate, typesOf } from './portable/keywords.ts';
import { flattenRoot, membersOf, type Members } from './portable/members.ts';
import { Renderer, TOO_LARGE, type Cut } from './portable/renderer.ts';
import { sizeOf } from './portable/size.ts';

export interface PublishedSchema {
  schema: JsonObject;
  /** The schema before any key was renamed, which is the same object if none was. */
  underOwnNames: JsonObject;
  /** Gives arguments the names that the tool itself uses. */
  restore: (args: JsonObject) => JsonObject;
}

const WHOLE: Cut = { bytes: 16_000, depth: Infinity, requiredDepth: 4, top: 'full', nested: 'full' };
const MAX_CUT_DEPTH = 8;
const CUT_NOTE = 'Shortened to fit: objects may take more properties than are shown.';

/** What is tried in turn when not even the arguments and their own properties fit with descriptions. */
const LAST_RESORTS: Cut[] = [
  { ...WHOLE, depth: 2, top: 'brief', nested: 'none' },
  { ...WHOLE, depth: 1, nested: 'none' },
  { ...WHOLE, depth: 1, top: 'brief', nested: 'none' },
  { ...WHOLE, depth: 1, top: 'none', nested: 'none' },
  { ...WHOLE, depth: 1, requiredDepth: 0, top: 'brief', nested: 'none' },
];
const BAREST: Cut = { ...WHOLE, depth: 1, requiredDepth: 0, top: 'none', nested: 'none' };

const COMPACT: Cut = { ...WHOLE, bytes: 3000, top: 'brief', nested: 'brief' };
const COMPACT_CUTS: Cut[] = [COMPACT, { ...COMPACT, depth: 2 }, { ...COMPACT, depth: 2, nested: 'none' }];

/** The input schema as clients see it. Arguments are still checked against the original. */
export function publishSchema({ inputs }: HasInputs): PublishedSchema {
  const members = flattenRoot(inputs);
  const attempt = (cut: Cut) => publishAt(inputs, members, cut);
  const whole = attempt(WHOLE);
  if (whole) return whole;

  let deepest: PublishedSchema | undefined;
  for (let depth = 2; depth <= MAX_CUT_DEPTH; depth++) {
    const deeper = attempt({ ...WHOLE, depth, nested: 'brief' });
    if (!deeper) break;
    deepest = deeper;
  }
  for (const cut of [...LAST_RESORTS, BAREST]) deepest ??= attempt(cut);
  return deepest ?? publishFewer(inputs, members);
}

/** A shorter form for the list of a huge source. There is none if that would lose arguments or rename keys. */
export function publishCompactSchema({ inputs }: HasInputs): JsonObject | undefined {
  const members = flattenRoot(inputs);
  for (const cut of COMPACT_CUTS) {
    const published = publishAt(inputs, members, cut);
    if (published) return published.schema === published.underOwnNames ? published.schema : undefined;
  }
  return undefined;
}

/** A proxied tool's output schema, if clients can use it. They check results against it, so no key is renamed. */
export function publishOutputSchema(outputs: JsonObject): JsonObject | undefined {
  const parts = certainParts([outputs], outputs);
  if (typesOf(parts)?.join() !== 'object') return undefined;
  const schema = renderRoot(outputs, membersOf(parts, outputs), WHOLE);
  return schema && sizeOf(schema) <= WHOLE.bytes ? schema : undefined;
}

function publishAt(inputs: JsonObject, members: Members, cut: Cut): PublishedSchema | undefined {
  const rendered = renderRoot(inputs, members, cut);
  if (!rendered) return undefined;
  const notes = [
    rendered.description,
    cut.top !== 'none' && members.choice,
    cut.depth < Infinity && CUT_NOTE,
  ];
  const description = notes.filter((note) => typeof note === 'string').join(' ');
  if (description) rendered.description = description;
  const renames = planRenames(rendered);
  const schema = renameKeys(rendered, renames);
  if (sizeOf(schema) > cut.bytes) return undefined;
  const restore = (args: JsonObject) => (renames.size > 0 ? restoreKeys(args, inputs, renames) : args);
  return { schema, underOwnNames: rendered, restore };
}

function renderRoot(root: JsonObject, members: Members, cut: Cut): JsonObject | undefined {
  const parts = certainParts([root], root);
  try {
    const rendered = new Renderer(root, cut).renderObject(parts, members, cut.depth, cut.top);
    const detail = cut === WHOLE ? 'full' : cut.nested;
    return annotate({ type: 'object', properties: {}, ...rendered }, parts, detail);
  } catch (error) {
    if (error === TOO_LARGE) return undefined;
    throw error;
  }
}

/** For more arguments than even their names leave room for. Required ones are the last to go. */
function publishFewer(inputs: JsonObject, { properties, required }: Members): PublishedSchema {
  const keys = [...new Set([...required, ...properties.keys()])];
  for (let count = Math.min(keys.length, 1000); count > 0; count = Math.floor(count * 0.8)) {
    const kept = new Map(keys.slice(0, count).map((key) => [key, properties.get(key) ?? []]));
    const published = publishAt(inputs, { properties: kept, required: required.slice(0, count) }, BAREST);
    if (!published) continue;
    const { additionalProperties: _closed, ...schema } = published.schema;
    return { ...published, schema };
  }
  const schema = { type: 'object', properties: {}, description: CUT_NOTE };
  return { schema, underOwnNames: schema, restore: (args) => args };
}
