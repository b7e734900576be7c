import { isObject, type JsonObject } from '../../support/json.ts';

/** What a subschema came to under each cut. `undefined` means that it was too large. */
type Renderings = Map<string, JsonObject | undefined>;

const caches = new WeakMap<JsonObject, RenderCache>();

/** What has been rendered already. Tools of one document share their `$defs`, and so can share this. */
export class RenderCache {
  readonly #bySchema = new Map<JsonObject, Renderings>();
  readonly #byLabel = new Map<string, JsonObject>();

  static of({ $defs }: JsonObject): RenderCache {
    if (!isObject($defs)) return new RenderCache();
    const cache = caches.get($defs) ?? new RenderCache();
    caches.set($defs, cache);
    return cache;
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
