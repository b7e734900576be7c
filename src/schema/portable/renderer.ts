import { isObject, type Json, type JsonObject } from '../../support/json.ts';
import type { Schema } from '../dialect.ts';
import { certainParts, hasUnion } from '../navigate.ts';
import { isPortablePattern } from '../pattern.ts';
import type { Type } from '../types.ts';
import { RenderCache } from './cache.ts';
import { annotate, constraintsOf, typesOf, type Detail } from './keywords.ts';
import { membersOf, type Members } from './members.ts';
import { sizeOf } from './size.ts';
import { unite } from './unions.ts';

const MAX_STEPS = 10_000;
const MAX_ANCESTORS = 100;
const MAX_NESTED_UNIONS = 4;

/** How much of a schema is published. */
export interface Cut {
  bytes: number;
  /** The levels of properties shown in full. Below them only required properties are. */
  depth: number;
  /** The levels of required properties below `depth`. With none, enums are left out too. */
  requiredDepth: number;
  /** For the arguments themselves. */
  top: Detail;
  nested: Detail;
}

/** Thrown as soon as a part is over the limit, so that no attempt costs more than the limit's worth of work. */
export const TOO_LARGE = new Error('The schema is too large to publish at this depth.');

/** Writes a schema without references, `allOf` or anything else that a client refuses. It allows no less. */
export class Renderer {
  readonly #root: JsonObject;
  readonly #cut: Cut;
  readonly #cutKey: string;
  readonly #cache: RenderCache;
  readonly #ancestors: Schema[][] = [];
  #steps = 0;
  #cyclesCut = 0;

  constructor(root: JsonObject, cut: Cut) {
    this.#root = root;
    this.#cut = cut;
    this.#cutKey = `${cut.nested} ${cut.requiredDepth} ${cut.bytes}`;
    this.#cache = RenderCache.of(root);
  }

  /** `properties`, `required` and what other keys may hold. */
  renderObject(
    parts: Schema[],
    { properties, required }: Members,
    depth: number,
    detail: Detail,
  ): JsonObject {
    const isCut = depth <= 0;
    const shown = !isCut ? [...properties.keys()] : depth > -this.#cut.requiredDepth ? required : [];
    let size = 0;
    const entries = shown.map((key): [string, Json] => {
      const child = this.#render(properties.get(key) ?? [], depth - 1, isCut ? 'none' : detail);
      if ((size += sizeOf(child)) > this.#cut.bytes) throw TOO_LARGE;
      return [key, child];
    });
    const schema: JsonObject = shown.length > 0 ? { properties: Object.fromEntries(entries) } : {};
    if (shown.length > 0 && required.length > 0) schema.required = required;
    return shown.length < properties.size ? schema : { ...schema, ...this.#renderOthers(parts, depth) };
  }

  #render(given: Json[], depth: number, detail: Detail): JsonObject {
    if (++this.#steps > MAX_STEPS) throw TOO_LARGE;
    const [only] = given;
    if (given.length > 1 || !isObject(only)) return this.#build(given, depth, detail);
    const key = `${depth} ${detail} ${this.#cutKey}`;
    const known = this.#cache.renderingsOf(only);
    const found = known.get(key);
    if (found) return found;
    if (known.has(key)) throw TOO_LARGE;
    const cyclesCut = this.#cyclesCut;
    let schema: JsonObject | undefined;
    try {
      return (schema = this.#build(given, depth, detail));
    } finally {
      // Where a cycle is cut depends on the way in, so such a result is good for this place only.
      const isFinal = this.#cyclesCut === cyclesCut && this.#steps <= MAX_STEPS;
      if (isFinal) known.set(key, schema);
    }
  }

  #build(given: Json[], allowedDepth: number, detail: Detail): JsonObject {
    const parts = certainParts(given, this.#root);
    const nesting = parts.filter(hasChildren);
    const repeats = this.#ancestors.filter(
      (outer) => outer.length === nesting.length && outer.every((part, index) => part === nesting[index]),
    ).length;
    const isEndless =
      repeats > 1 ||
      this.#ancestors.length > MAX_ANCESTORS ||
      (hasUnion(nesting) && this.#isInTooManyUnions());
    if (repeats > 0 || isEndless) this.#cyclesCut++;
    const depth = isEndless ? -Infinity : repeats > 0 ? Math.min(allowedDepth, 0) : allowedDepth;

    this.#ancestors.push(nesting);
    const forms = this.#renderForms(parts, depth, detail);
    this.#ancestors.pop();
    const isNullable = parts.some(({ nullable }) => nullable);
    const united =
      forms.length === 1 && !isNullable ? forms[0] : unite(isNullable ? [...forms, { type: 'null' }] : forms);
    const schema = annotate(united ?? {}, parts, detail);
    if (sizeOf(schema) > this.#cut.bytes) throw TOO_LARGE;
    return schema;
  }

  /** Only objects use up depth, so a grammar of unions and arrays alone would branch without end. */
  #isInTooManyUnions(): boolean {
    const object = this.#ancestors.findLastIndex((parts) => parts.some(({ written }) => written.properties));
    const around = this.#ancestors.slice(object + 1).filter(hasUnion);
    return around.length >= (this.#cut.requiredDepth > 0 ? MAX_NESTED_UNIONS : 1);
  }

  /** One schema for each type, or for each branch of a union. */
  #renderForms(parts: Schema[], depth: number, detail: Detail): JsonObject[] {
    const types = typesOf(parts);
    const ownForms = () => (types ?? [undefined]).map((type) => this.#renderType(parts, type, depth));
    const union = parts.find(({ unions }) => unions.length > 0)?.unions[0];
    if (!union || depth < -this.#cut.requiredDepth || parts.some(({ values }) => values)) return ownForms();
    const branches = union.branches
      .filter((branch) => branch !== false)
      .map((branch) => this.#render([branch], depth, detail));
    const [form = {}, ...others] = ownForms();
    const saysMore = Object.keys(form).some((keyword) => keyword !== 'type' && keyword !== 'format');
    if (others.length > 0 && saysMore) return [form, ...others];
    const united = unite(branches);
    if (!saysMore && (united.type !== undefined || form.type === undefined || others.length > 0))
      return [united];
    return [Object.keys(united).length === 0 ? form : { ...form, anyOf: united.anyOf ?? [united] }];
  }

  #renderType(parts: Schema[], type: Type | undefined, depth: number): JsonObject {
    const { nested, requiredDepth } = this.#cut;
    const schema = constraintsOf(parts, type, requiredDepth > 0);
    if (type === 'array') return { ...schema, ...this.#renderItems(parts, depth) };
    const hasMembers =
      type === undefined && parts.some(({ written, required }) => written.properties || required.length > 0);
    if (type !== 'object' && !hasMembers) return schema;
    return { ...schema, ...this.renderObject(parts, membersOf(parts, this.#root), depth, nested) };
  }

  #renderItems(parts: Schema[], depth: number): JsonObject {
    if (depth === -Infinity) return { items: {} };
    const detail = depth < 0 ? 'none' : this.#cut.nested;
    const tuple = parts.find(({ prefixItems }) => prefixItems.length > 0);
    const declared = parts.flatMap(({ items }) => (items ? [items] : []));
    if (!tuple) return { items: this.#render(declared, depth, detail) };
    // A client that knows no `prefixItems` applies `items` to every position.
    const prefixItems = tuple.prefixItems.map((item) => this.#render([item], depth, detail));
    return { prefixItems, items: {}, ...(tuple.items === false && { maxItems: prefixItems.length }) };
  }

  #renderOthers(parts: Schema[], depth: number): JsonObject {
    const part = parts.find(
      ({ written, patternProperties }) => 'additionalProperties' in written || patternProperties.length > 0,
    );
    if (!part || depth <= -this.#cut.requiredDepth) return {};
    if (!part.patternProperties.every(({ pattern }) => pattern && isPortablePattern(pattern))) return {};
    const render = (child: Json) => this.#render([child], depth - 1, depth > 0 ? this.#cut.nested : 'none');
    const others = part.written.additionalProperties;
    const byPattern = part.patternProperties.map(({ source, schema }): [string, Json] => [
      source,
      render(schema),
    ]);
    return {
      ...(byPattern.length > 0 && { patternProperties: Object.fromEntries(byPattern) }),
      ...(others !== undefined && { additionalProperties: others !== false && render(others) }),
    };
  }
}

function hasChildren({ written, unions, items, prefixItems }: Schema): boolean {
  const { properties, additionalProperties, patternProperties } = written;
  return (
    [properties, additionalProperties, patternProperties, items].some(isObject) ||
    unions.length + prefixItems.length > 0
  );
}
