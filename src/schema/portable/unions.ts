import { toText, type Json, type JsonObject } from '../../support/json.ts';

const LABELS = ['title', 'description'];

/** One schema for what any of these allows, as flat as it can be, with its `type` stated where there is one. */
export function unite(given: readonly JsonObject[]): JsonObject {
  const flat = given.flatMap((branch): JsonObject[] =>
    Array.isArray(branch.anyOf) && hasOnly(branch, ['anyOf', 'type', 'items'])
      ? (branch.anyOf as JsonObject[])
      : [branch],
  );
  const branches = joinConstants([
    ...new Map(flat.map((branch) => [JSON.stringify(branch), branch])).values(),
  ]);
  const [first] = branches;
  if (!first || branches.some((branch) => hasOnly(branch, LABELS))) return {};
  if (branches.length === 1) return { ...first };
  const { type } = first;
  if (type === undefined || branches.some((branch) => branch.type !== type)) return { anyOf: branches };
  return { type, ...(type === 'array' && { items: {} }), anyOf: branches };
}

/** A union of labelled constants is how OpenAPI 3.1 spells an enum. The labels go into the description. */
function joinConstants(branches: JsonObject[]): JsonObject[] {
  const constants = branches.filter(
    (branch) => Array.isArray(branch.enum) && hasOnly(branch, ['type', 'enum', 'format', ...LABELS]),
  );
  const type = constants[0]?.type;
  if (constants.length < 2 || constants.some((branch) => branch.type !== type)) return branches;
  const legend = constants.flatMap(({ enum: values, title, description }) => {
    const label = [title, description].filter((part) => typeof part === 'string').join(', ');
    return label ? `${(values as Json[]).map(toText).join(', ')}: ${label}` : [];
  });
  const values = [...new Set(constants.flatMap((branch) => branch.enum as Json[]))];
  return [
    { type, enum: values, ...(legend.length > 0 && { description: legend.join('\n') }) },
    ...branches.filter((branch) => !constants.includes(branch)),
  ];
}

function hasOnly(schema: JsonObject, keywords: readonly string[]): boolean {
  return Object.keys(schema).every((keyword) => keywords.includes(keyword));
}
