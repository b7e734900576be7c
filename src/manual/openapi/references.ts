import { resolvePointer } from '../../schema/pointer.ts';
import { cached } from '../../support/collections.ts';
import { Failure, invalidDocument, toFailure } from '../../support/failure.ts';
import { isContainer, isObject, type Json, type JsonObject } from '../../support/json.ts';
import { idOf, indexNamedSchemas } from './named-schemas.ts';

/** One of the files that an API is described in. */
export interface Part {
  root: Json;
  url: string;
  /** Reads a file that this one refers to, if it is trusted to. */
  read(url: URL): Promise<Part>;
}

/** Where a reference stands: in a file, and perhaps within a schema that has an `$id`. */
interface Scope {
  part: Part;
  root: Json;
  url: string;
  /** The targets of the references met here so far. */
  found: Map<string, Json>;
}

// A request needs none of these, and in data a `$ref` is not a reference.
const UNUSED = /^(?:x-|(?:responses|callbacks|examples?|default|enum|const|\$defs|definitions)$)/;
const NAME_MAPS = new Set(['properties', 'patternProperties', 'dependentSchemas', 'securitySchemes']);
const MAX_STEPS = 100;
const MAX_FILES = 5000;
const MAX_CONCURRENT_READS = 16;

/** What each `$ref` that a request depends on points to. Following them all first lets the rest be synchronous. */
export class References {
  readonly #targets = new Map<JsonObject, Json | Failure>();
  readonly #seen = new Set<object>();
  readonly #parts = new Map<string, Promise<Part>>();
  readonly #named = new Map<Part, Map<string, JsonObject>>();
  readonly #pending: [Json, Scope][] = [];
  readonly #reads: (() => Promise<void>)[] = [];

  static async follow(start: JsonObject, part: Part): Promise<References> {
    const references = new References();
    references.#parts.set(part.url, Promise.resolve(part));
    references.#pending.push([start, scopeOf(part)]);
    while (references.#pending.length + references.#reads.length > 0) {
      for (let next; (next = references.#pending.pop());) references.#walk(...next);
      await Promise.all(references.#reads.splice(0, MAX_CONCURRENT_READS).map((read) => read()));
    }
    return references;
  }

  /** One step along a reference; `undefined` if the node is none. */
  targetOf(node: JsonObject): Json | Failure | undefined {
    return this.#targets.get(node);
  }

  /** The object at the end of a chain of references, under the fields written beside them. Throws if it is broken. */
  resolve(value: Json | undefined, steps = 0): JsonObject {
    if (!isObject(value)) return {};
    const target = this.#targets.get(value);
    if (target === undefined) return value;
    if (target instanceof Failure) throw target;
    if (steps > MAX_STEPS) throw broken(value.$ref as string, 'It leads back to itself.');
    const resolved = this.resolve(target, steps + 1);
    return Object.keys(value).length === 1 ? resolved : { ...resolved, ...value, $ref: undefined };
  }

  #walk(value: Json | undefined, outer: Scope, isNameMap = false): void {
    if (!isContainer(value) || this.#seen.has(value)) return;
    this.#seen.add(value);
    if (Array.isArray(value)) {
      for (const item of value) this.#walk(item, outer);
      return;
    }
    const id = value === outer.root ? undefined : idOf(value, outer.url);
    const scope = id === undefined ? outer : scopeOf(outer.part, value, id);
    if (typeof value.$ref === 'string') this.#link(value, value.$ref, scope);
    for (const key in value) {
      if (typeof value[key] === 'object' && (isNameMap || !UNUSED.test(key)))
        this.#walk(value[key], scope, !isNameMap && NAME_MAPS.has(key));
    }
  }

  #link(node: JsonObject, reference: string, scope: Scope): void {
    const known = scope.found.get(reference);
    if (known !== undefined) return void this.#targets.set(node, known);
    const [, address = '', fragment = ''] = /^([^#]*)#?(.*)$/s.exec(reference) ?? [];
    const fail = (reason: string, cause?: unknown) =>
      void this.#targets.set(node, broken(reference, reason, cause));
    const settle = (within: Scope): void => {
      const target = this.#find(fragment, within);
      if (target === undefined) {
        if (within.root === within.part.root) fail('There is nothing at that place. Correct it.');
        else settle(scopeOf(within.part));
        return;
      }
      this.#targets.set(node, target);
      scope.found.set(reference, target);
      this.#pending.push([target, within]);
    };
    if (address === '') return settle(scope);
    if (!URL.canParse(address, scope.url)) return fail('It is not a valid URL. Correct it.');
    const url = new URL(address, scope.url);
    const named = this.#namedIn(scope.part).get(url.href);
    if (named) return settle(scopeOf(scope.part, named, url.href));
    this.#reads.push(() =>
      this.#read(url, scope.part).then(
        (part) => settle(scopeOf(part)),
        (error: unknown) => fail(toFailure(error).message, error),
      ),
    );
  }

  #find(fragment: string, { part, root, url }: Scope): Json | undefined {
    if (fragment === '' || fragment.startsWith('/')) return resolvePointer(root, fragment);
    const base = (root === part.root && isObject(root) && idOf(root, url)) || url;
    return this.#namedIn(part).get(`${base}#${fragment}`);
  }

  #namedIn(part: Part): Map<string, JsonObject> {
    return cached(this.#named, part, () => indexNamedSchemas(part.root, part.url));
  }

  async #read(url: URL, from: Part): Promise<Part> {
    // Checked before the cache, which may hold the file from a reader that had the right to it.
    if (url.protocol === 'file:' && !from.url.startsWith('file:')) return from.read(url);
    if (!this.#parts.has(url.href) && this.#parts.size >= MAX_FILES)
      throw new Failure(
        'limit_exceeded',
        `The document has more than ${MAX_FILES} files. Bundle it into one.`,
      );
    return cached(this.#parts, url.href, () => from.read(url));
  }
}

function scopeOf(part: Part, root = part.root, url = part.url): Scope {
  return { part, root, url, found: new Map() };
}

function broken(reference: string, reason: string, cause?: unknown): Failure {
  return invalidDocument(`The reference "${reference}" cannot be followed. ${reason}`, {
    cause,
  });
}
