import { Failure } from '../../support/failure.ts';
import { isObject, objectIn, type Json, type JsonObject } from '../../support/json.ts';
import { claimName } from '../../support/text.ts';
import type { References } from './references.ts';
import { excuseReadOnly, labelBranches, openExtendedBases } from './repairs.ts';
import { SchemaReader } from './schema-reader.ts';

const SUBSCHEMA = new Set(
  'items prefixItems additionalItems unevaluatedItems additionalProperties unevaluatedProperties allOf anyOf oneOf not if then else contains propertyNames contentSchema'.split(
    ' ',
  ),
);
const SUBSCHEMA_MAP = new Set(['properties', 'patternProperties', 'dependentSchemas', 'dependencies']);
// With every reference pointing into the one `$defs`, these could only mislead.
const SCOPING = new Set(['$id', '$anchor', '$schema', '$defs', 'definitions']);

/** Turns the document's schemas into those of requests, in place, so that nothing is copied. */
export class Schemas extends SchemaReader {
  /** What references point to. All tools of the document share it. */
  readonly definitions: JsonObject = {};
  readonly #warn: (message: string) => void;
  readonly #keys = new Map<Json, string>();
  readonly #takenKeys = new Set(['__proto__']);
  readonly #adopted = new Set<JsonObject>();

  constructor(references: References, warn: (message: string) => void) {
    super(references);
    this.#warn = warn;
  }

  /** Points the schema's references into `definitions`, and repairs it for use in a request. */
  adopt(schema: Json | undefined): JsonObject {
    const pending = [schema];
    while (pending.length > 0) {
      const node = pending.pop();
      if (Array.isArray(node)) for (const item of node) pending.push(item);
      if (!isObject(node) || this.#adopted.has(node)) continue;
      this.#adopted.add(node);
      for (const key in node) {
        if (key === '$ref') pending.push(this.#repoint(node));
        else if (SCOPING.has(key)) delete node[key];
        else if (SUBSCHEMA.has(key)) pending.push(node[key]);
        else if (SUBSCHEMA_MAP.has(key)) pending.push(Object.values(objectIn(node[key])) as Json[]);
      }
      if (node.required !== undefined || node.allOf !== undefined) excuseReadOnly(this, node);
      if (node.allOf !== undefined) openExtendedBases(this, node);
      if (node.discriminator !== undefined) labelBranches(this, node);
    }
    return objectIn(schema);
  }

  /** An id that is `readOnly` within its object still has to be given when it is a parameter. */
  asArgument(schema: JsonObject): JsonObject {
    return this.read(schema, 'readOnly') === true ? { allOf: [schema], readOnly: false } : schema;
  }

  #repoint(node: JsonObject): Json | undefined {
    const target = this.references.targetOf(node);
    if (target === undefined || target instanceof Failure) {
      if (target) this.#warn(`${target.message} Until then, any value is accepted there.`);
      delete node.$ref;
      return undefined;
    }
    let key = this.#keys.get(target);
    if (key === undefined) {
      const name = /[^/#]*$/.exec(node.$ref as string)?.[0].replace(/[^\w.-]/g, '_');
      key = claimName(name || 'schema', this.#takenKeys);
      this.#keys.set(target, key);
      this.definitions[key] = target;
    }
    node.$ref = `#/$defs/${key}`;
    return target;
  }
}
