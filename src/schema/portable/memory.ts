import { isObject, type JsonObject } from '../../support/json.ts';

/** What a subschema came to under each cut. `undefined` means that it was too large. */
export type Renderings = Map<string, JsonObject | undefined>;

const memories = new WeakMap<JsonObject, Memory>();

/** What has been rendered already. Tools of one document share their `$defs`, and so can share this. */
export class Memory {
  readonly #bySchema = new Map<JsonObject, Renderings>();
  readonly #byLabel = new Map<string, JsonObject>();

  static of({ $defs }: JsonObject): Memory {
    if (!isObject($defs)) return new Memory();
    const memory = memories.get($defs) ?? new Memory();
    memories.set($defs, memory);
    return memory;
  }

  renderingsOf(schema: JsonObject): Renderings {
    const first = this.#firstLike(schema);
    let renderings = this.#bySchema.get(first);
    if (!renderings) this.#bySchema.set(first, (renderings = new Map()));
    return renderings;
  }

  /** Generated documents spell out the same parameter for hundreds of operations. */
  #firstLike(schema: JsonObject): JsonObject {
    const label = schema.description ?? schema.$ref;
    if (typeof label !== 'string') return schema;
    const first = this.#byLabel.get(label);
    if (!first) this.#byLabel.set(label, schema);
    if (!first || first === schema) return schema;
    const keywords = Object.keys(schema);
    const isAlike =
      keywords.length === Object.keys(first).length &&
      keywords.every((keyword) => first[keyword] === schema[keyword]);
    return isAlike ? first : schema;
  }
}
