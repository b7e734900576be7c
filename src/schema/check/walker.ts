import { isContainer, isNumeric, isObject, type Json, type JsonObject } from '../../support/json.ts';
import { readSchema, type Schema } from '../dialect.ts';
import { basesOf } from '../navigate.ts';
import { checkConditions, checkUnion } from './branches.ts';
import { checkArray, checkObject } from './containers.ts';
import { checkKind, checkNumber, checkString, convertString } from './scalars.ts';
import { complain, type Violation, type Mode, type Outcome, type Walk } from './walk.ts';

const MAX_UNCACHED_DEPTH = 6;

/**
 * Checks a value by reading the schema as it goes, so only the parts that the value reaches are ever looked
 * at. Validator libraries prepare the whole schema first, and know neither big integers nor unknown values.
 */
export class Walker implements Walk {
  readonly root: JsonObject;
  readonly path: (string | number)[] = [];
  mode: Mode = 'tolerant';
  violations: Violation[] = [];
  applying: Schema[] = [];
  readonly #open: ReadonlySet<Json> | undefined;
  #openSeen = 0;
  /** Without this, unions within unions would take time exponential in their depth. */
  #attempts: Map<Json, { schema: Json; mode: Mode; place: string; outcome: Outcome }[]> | undefined;

  /** `open` holds the objects that stand in for values not known yet. */
  constructor(root: JsonObject, open?: ReadonlySet<Json>) {
    this.root = root;
    this.#open = open;
  }

  isOpen(value: Json): boolean {
    const isOpen = this.#open?.has(value) ?? false;
    if (isOpen) this.#openSeen++;
    return isOpen;
  }

  apply(written: Json, value: Json): Json {
    if (written === false) complain(this, 'is not allowed. Leave it out.');
    if (typeof written === 'boolean' || this.isOpen(value)) return value;
    const schema = readSchema(written);
    if ((value === null && schema.nullable) || this.applying.includes(schema)) return value;
    this.applying.push(schema);
    const converted = this.#check(schema, value);
    this.applying.pop();
    return converted;
  }

  descend(schemas: readonly Json[], given: Json, key: string | number): Json {
    const outer = this.applying;
    this.applying = [];
    this.path.push(key);
    let value = given;
    for (const schema of schemas) value = this.apply(schema, value);
    this.path.pop();
    this.applying = outer;
    return value;
  }

  attempt(schema: Json, value: Json, mode: Mode, key?: string | number): Outcome {
    const isCheap = !isContainer(value) || this.path.length === 0;
    if (isCheap && this.applying.length < MAX_UNCACHED_DEPTH) return this.#try(schema, value, mode, key);
    const place = `${this.path.join('/')}/${key}`;
    const earlier = (this.#attempts ??= new Map<Json, never[]>()).get(value) ?? [];
    const known = earlier.find(
      (item) => item.schema === schema && item.mode === mode && item.place === place,
    );
    if (known?.outcome.unsure) this.#openSeen++;
    if (known) return known.outcome;
    this.#attempts.set(value, earlier);
    const outcome = this.#try(schema, value, mode, key);
    earlier.push({ schema, mode, place, outcome });
    return outcome;
  }

  #try(schema: Json, given: Json, mode: Mode, key: string | number | undefined): Outcome {
    const outer = { violations: this.violations, mode: this.mode };
    const openSeen = this.#openSeen;
    const violations: Violation[] = (this.violations = []);
    this.mode = mode;
    const value = key === undefined ? this.apply(schema, given) : this.descend([schema], given, key);
    Object.assign(this, outer);
    return { value, violations, unsure: this.#openSeen > openSeen };
  }

  #check(schema: Schema, given: Json): Json {
    const { types } = schema;
    const converts =
      this.mode === 'converting' && typeof given === 'string' && types?.includes('string') === false;
    let value = converts ? convertString(given, types) : given;
    // Arguments are an object, whatever type the root of a sloppy schema states.
    if ((this.path.length > 0 || this.applying.length > 1) && !checkKind(this, schema, value)) return value;
    if (typeof value === 'string') checkString(this, schema, value);
    else if (isNumeric(value)) checkNumber(this, schema, value);
    else if (Array.isArray(value)) value = checkArray(this, schema, value);
    else if (isObject(value)) value = checkObject(this, schema, value);
    for (const base of basesOf(schema, this.root)) value = this.apply(base, value);
    for (const union of schema.unions) value = checkUnion(this, union, value);
    return checkConditions(this, schema, value);
  }
}
