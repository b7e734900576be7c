import { hashJson } from '../../support/hash.ts';
import { entriesOf, isContainer, own, type Json, type JsonObject } from '../../support/json.ts';
import { suggest } from '../../support/text.ts';
import type { Schema } from '../dialect.ts';
import { certainParts, childrenOf, isReadOnly, possibleParts } from '../navigate.ts';
import { checkCount, complain, complainOfKey, passed, type Walk } from './walk.ts';

export function checkObject(walk: Walk, schema: Schema, given: JsonObject): JsonObject {
  const { required, limits, written } = schema;
  const { propertyNames, unevaluatedProperties } = written;
  const changes = new Map<string, Json | undefined>();
  let count = 0;
  for (const key of Object.keys(given)) {
    const item = given[key];
    if (item === undefined) continue;
    count++;
    const children = schemasFor(walk, schema, key, unevaluatedProperties);
    if (item === null && standsForAbsent(walk, children, key)) changes.set(key, undefined);
    else if (children.includes(false)) refuseKey(walk, schema, key);
    else {
      const converted = walk.descend(children, item, key);
      if (converted !== item) changes.set(key, converted);
    }
    if (propertyNames !== undefined && !passed(walk.attempt(propertyNames, key, 'tolerant', key)))
      complainOfKey(walk, key, 'is not an allowed name.');
  }
  for (const key of required) {
    if (own(given, key) === undefined && !isReadOnly(key, partsInForce(walk), walk.root))
      complainOfKey(walk, key, 'is required, but missing.', 'missing');
  }
  checkCount(walk, count, 'properties', limits.minProperties, limits.maxProperties);
  if (changes.size === 0) return given;
  return Object.fromEntries(entriesOf({ ...given, ...Object.fromEntries(changes) }));
}

export function checkArray(walk: Walk, schema: Schema, given: Json[]): Json[] {
  const { limits, written } = schema;
  const items = given.map((item, index) =>
    walk.descend(schemasFor(walk, schema, index, written.unevaluatedItems), item, index),
  );
  checkCount(walk, items.length, 'items', limits.minItems, limits.maxItems);
  if (written.uniqueItems === true) checkUnique(walk, items);
  if (written.contains !== undefined) checkContains(walk, written, written.contains, items);
  return items.every((item, index) => item === given[index]) ? given : items;
}

/** A key counts as evaluated if any branch could evaluate it, which errs on the side of accepting. */
function schemasFor(walk: Walk, schema: Schema, key: string | number, unevaluated: Json | undefined): Json[] {
  const children = childrenOf(schema, key);
  if (unevaluated === undefined || children.length > 0) return children;
  const isEvaluated = possibleParts([schema.written, schema.written.if ?? true], walk.root).some(
    (part) => childrenOf(part, key).length > 0 || (typeof key === 'number' && 'contains' in part.written),
  );
  return isEvaluated ? [] : [unevaluated];
}

/** Models write `null` for an optional argument that they mean to leave out. */
function standsForAbsent(walk: Walk, children: Json[], key: string): boolean {
  return (
    walk.mode === 'converting' &&
    !partsInForce(walk).some(({ required }) => required.includes(key)) &&
    children.some((child) => !passed(walk.attempt(child, null, 'tolerant', key)))
  );
}

function partsInForce({ applying, root }: Walk): Schema[] {
  return certainParts(
    applying.map(({ written }) => written),
    root,
  );
}

function refuseKey(walk: Walk, { properties }: Schema, key: string): void {
  const known = Object.keys(properties).filter((name) => properties[name] !== false);
  const holds = (name: string) =>
    possibleParts([properties[name] ?? true], walk.root).some((part) => Object.hasOwn(part.properties, key));
  const holder = walk.path.length === 0 && walk.violations.length < 10 ? known.find(holds) : undefined;
  const advice = holder
    ? ` Put it inside "${holder}".`
    : (walk.violations.length < 10 && suggest(key, known)) || ' Leave it out.';
  complainOfKey(walk, key, `is not allowed.${advice}`);
}

function checkUnique(walk: Walk, items: Json[]): void {
  const holdsOpen = (value: Json | undefined): boolean =>
    isContainer(value) && (walk.isOpen(value) || Object.values(value).some(holdsOpen));
  const keys = items
    .filter((item) => !holdsOpen(item))
    .map((item) => (typeof item === 'object' ? hashJson(item) : `${typeof item}:${item}`));
  if (new Set(keys).size < keys.length) complain(walk, 'has the same item twice, but its items must differ.');
}

function checkContains(walk: Walk, written: JsonObject, wanted: Json, items: Json[]): void {
  const { minContains, maxContains } = written;
  const fitting = items.map((item, index) => walk.attempt(wanted, item, 'tolerant', index)).filter(passed);
  const min = typeof minContains === 'number' ? minContains : 1;
  const max =
    typeof maxContains === 'number' && !fitting.some(({ unsure }) => unsure) ? maxContains : Infinity;
  checkCount(walk, fitting.length, 'items that fit "contains"', min, max);
}
