import { cached, reach } from '../../support/collections.ts';
import { Failure } from '../../support/failure.ts';
import { entriesIn, isObject, listIn, objectIn, type Json, type JsonObject } from '../../support/json.ts';
import type { References } from './references.ts';
import { textsIn } from './values.ts';

const ALL_OF = ['allOf'];
export const COMBINATORS = ['allOf', 'anyOf', 'oneOf'];

/**
 * Reads schemas while they are still part of the document. `schema/` cannot do that: it caches what it reads and
 * resolves within one root, whereas these are repaired in place and may refer to other files.
 */
export class SchemaReader {
  protected readonly references: References;
  readonly #parts = new Map<JsonObject, JsonObject[]>();

  constructor(references: References) {
    this.references = references;
  }

  /** The schema and all that it takes in through `$ref` and the given keywords. */
  partsOf(schema: Json | undefined, keywords: readonly string[] = ALL_OF): JsonObject[] {
    if (!isObject(schema)) return [];
    const next = (part: JsonObject) => {
      const target = this.references.targetOf(part);
      const listed = keywords.flatMap((keyword) => listIn(part[keyword]).map(objectIn));
      return isObject(target) && !(target instanceof Failure) ? [target, ...listed] : listed;
    };
    const gather = () => [...reach([schema], next)];
    return keywords === ALL_OF ? cached(this.#parts, schema, gather) : gather();
  }

  /** Its properties, in whichever part or branch. */
  propertiesOf(schema: JsonObject): [string, Json][] {
    return this.partsOf(schema, COMBINATORS).flatMap((part) => entriesIn(part.properties));
  }

  /** The value of a keyword, wherever among its parts the schema has it. */
  read(schema: Json | undefined, keyword: string): Json | undefined {
    if (!isObject(schema)) return undefined;
    if (schema[keyword] !== undefined || (schema.$ref ?? schema.allOf) === undefined) return schema[keyword];
    return this.partsOf(schema).find((part) => part[keyword] !== undefined)?.[keyword];
  }

  /** The one type of the schema apart from null, if it has one. */
  typeOf(schema: Json | undefined): string | undefined {
    const types = textsIn(this.read(schema, 'type')).filter((type) => type !== 'null');
    if (types.length > 0) return types.length === 1 ? types[0] : undefined;
    if (this.read(schema, 'properties') !== undefined) return 'object';
    return this.read(schema, 'items') === undefined ? undefined : 'array';
  }
}
