import { cached } from '../../support/collections.ts';
import { isObject, type JsonObject } from '../../support/json.ts';

/** What a subschema came to under each cut. `undefined` means that it was too large. */
type Renderings = Map<string, JsonObject | undefined>;

const caches = new WeakMap<JsonObject, RenderCache>();

/** What has been rendered already. Tools of one document share their `$defs`, and so can share this. */
export class RenderCache {
  readonly #bySchema = new Map<JsonObject, Renderings>();
  readonly #byLabel = new Map<string, JsonObject>();

  static of({ $defs }: JsonObject): RenderCache {
    return isObject($defs) ? cached(caches, $defs, () => new RenderCache()) : new RenderCache();
  }

  renderingsOf(schema: JsonObject): Renderings {
    return cached(this.#bySchema, this.#firstLike(schema), () => new Map());
  }

  /** Generated documents spell out the same parameter for hundreds of operations. */
  #firstLike(schema: JsonObject): JsonObject {
    const label = schema.description ?? schema.$ref;
    if (typeof label !== 'string') return schema;
    const first = cached(this.#byLabel, label, () => schema);
    if (first === schema) return schema;
    const keywords = Object.keys(schema);
    const isAlike =
      keywords.length === Object.keys(first).length &&
      keywords.every((keyword) => first[keyword] === schema[keyword]);
    return isAlike ? first : schema;
  }
}
