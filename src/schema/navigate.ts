import { reach } from '../support/collections.ts';
import { own, type Json, type JsonObject, type JsonPath } from '../support/json.ts';
import { readSchema, type Schema } from './dialect.ts';
import { matchesPattern } from './pattern.ts';
import { resolveReference } from './references.ts';
import { intersectTypes, type Type } from './types.ts';

/** The subschemas that hold whenever this one does: its reference and its `allOf`. */
export function basesOf({ reference, allOf }: Schema, root: JsonObject): Json[] {
  const target = reference === undefined ? undefined : resolveReference(reference, root);
  return target === undefined ? allOf : [target, ...allOf];
}

/** These schemas and all that hold with them. */
export function certainParts(given: readonly Json[], root: JsonObject): Schema[] {
  return gather(given, (schema) => basesOf(schema, root));
}

/** These schemas and all that may hold with them, through unions and conditions too. */
export function possibleParts(given: readonly Json[], root: JsonObject): Schema[] {
  return gather(given, (schema) => [
    ...basesOf(schema, root),
    ...schema.unions.flatMap(({ branches }) => branches),
    ...schema.dependents.map(([, rule]) => rule),
    ...[schema.written.then, schema.written.else].filter((branch) => branch !== undefined),
  ]);
}

/** The properties that these parts declare, in order, each with all its declarations. */
export function propertiesOf(parts: readonly Schema[]): Map<string, Json[]> {
  const properties = new Map<string, Json[]>();
  for (const part of parts) {
    for (const key of Object.keys(part.properties)) {
      const child = part.properties[key] ?? true;
      properties.set(key, properties.get(key)?.concat([child]) ?? [child]);
    }
  }
  return properties;
}

export function requiredOf(parts: readonly Schema[]): string[] {
  return [...new Set(parts.flatMap(({ required }) => required))];
}

/** The value of an annotation such as `default`. The outermost part that has one wins. */
export function annotationOf(parts: readonly Schema[], keyword: string): Json | undefined {
  return parts.find(({ written }) => written[keyword] !== undefined)?.written[keyword];
}

/** Whether any of these parts declares or requires the property. */
export function namesProperty(parts: readonly Schema[], key: string): boolean {
  return parts.some(({ properties, required }) => Object.hasOwn(properties, key) || required.includes(key));
}

export function hasUnion(parts: readonly Schema[]): boolean {
  return parts.some(({ unions }) => unions.length > 0);
}

export function hasBranches({ unions, dependents, written }: Schema): boolean {
  return unions.length + dependents.length > 0 || written.if !== undefined;
}

function gather(given: readonly Json[], next: (schema: Schema) => Json[]): Schema[] {
  const first = given.map(readSchema);
  if (first.length === 1 && first.every((schema) => next(schema).length === 0)) return first;
  return [...reach(first, (schema) => next(schema).map(readSchema))];
}

/** What one level of a schema says about a property or an item. */
export function childrenOf(schema: Schema, key: string | number): Json[] {
  if (typeof key === 'number') {
    const item = schema.prefixItems[key] ?? schema.items;
    return item === undefined ? [] : [item];
  }
  const declared = own(schema.properties, key);
  const children = declared === undefined ? [] : [declared];
  for (const { pattern, schema: child } of schema.patternProperties) {
    if (!pattern) children.push(true);
    else if (matchesPattern(pattern, key)) children.push(child);
  }
  const others = schema.written.additionalProperties;
  return children.length > 0 || others === undefined ? children : [others];
}

/** OpenAPI requires a `readOnly` property in responses only. */
export function isReadOnly(key: string, parts: readonly Schema[], root: JsonObject): boolean {
  const declared = parts.map(({ properties }) => own(properties, key) ?? true);
  return annotationOf(certainParts(declared, root), 'readOnly') === true;
}

/** The types that the value at a path may have, or nothing if it may have any. */
export function typesAt(start: Json, path: JsonPath, root: JsonObject): Type[] | undefined {
  const known = Array.from({ length: path.length + 1 }, () => new Map<Schema, Type[] | undefined>());
  const visit = (given: Json, level: number): Type[] | undefined => {
    if (given === false) return [];
    const schema = readSchema(given);
    if (known[level]?.has(schema)) return known[level].get(schema);
    known[level]?.set(schema, undefined);
    const ofUnions = schema.unions.map(({ branches }) => {
      const each = branches.map((branch) => visit(branch, level));
      return each.every((types) => types !== undefined) ? [...new Set(each.flat())] : undefined;
    });
    const ofBases = basesOf(schema, root).map((base) => visit(base, level));
    const types = [...ofUnions, ...ofBases].reduce(intersectTypes, ownTypes(schema, level));
    known[level]?.set(schema, types);
    return types;
  };
  const ownTypes = (schema: Schema, level: number): Type[] | undefined => {
    const key = path[level];
    if (key === undefined) return schema.types;
    if (schema.types?.includes(typeof key === 'number' ? 'array' : 'object') === false) return [];
    return childrenOf(schema, key)
      .map((child) => visit(child, level + 1))
      .reduce(intersectTypes, undefined);
  };
  return visit(start, 0);
}
