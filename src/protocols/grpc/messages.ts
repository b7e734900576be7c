import protobuf, { type Field, type Type } from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import { messageOf, refuseArgument } from '../../support/failure.ts';
import { isObject, mapValues, own, pickValues, type Json, type JsonObject } from '../../support/json.ts';
import { upstreamFailure } from '../failures.ts';
import { WELL_KNOWN_SCHEMAS } from './schema.ts';

/** Arguments in the proto3 JSON mapping as a message. A type with a JSON form of its own is in `value`. */
export function encodeMessage(type: Type, args: JsonObject): Uint8Array {
  const isWrapped = own(WELL_KNOWN_SCHEMAS, type.fullName) !== undefined;
  try {
    const json = quoteLongIntegers(isWrapped ? (args.value ?? null) : args);
    return type.encode(protojson.fromJson(type, json)).finish();
  } catch (error) {
    const fields = type.fieldsArray.map((field) => field.resolve().jsonName).join(', ') || 'none';
    throw refuseArgument(
      `The arguments do not fit ${type.name} (fields: ${fields}). ${messageOf(error).replace(/^\./, '')}`,
      error,
    );
  }
}

/** A message in the proto3 JSON mapping, in which 64-bit integers are strings. */
export function decodeMessage(type: Type, bytes: Buffer): Json {
  try {
    const message = type.decode(bytes);
    try {
      return withDefaults(type, protojson.toJson(type, message) as Json);
    } catch {
      // The mapping has no form for some values, such as an Any of a type that the server did not describe.
      return type.toObject(message, { longs: String, enums: String, bytes: String, json: true });
    }
  } catch (error) {
    const message = `The reply is not a valid ${type.name}: ${messageOf(error)}. Check that the .proto file is the server's.`;
    throw upstreamFailure(message, { cause: error });
  }
}

function quoteLongIntegers(value: Json): Json {
  if (typeof value === 'bigint') return String(value);
  if (Array.isArray(value)) return value.map(quoteLongIntegers);
  return isObject(value) ? mapValues(value, quoteLongIntegers) : value;
}

/** The wire leaves out zero, false and empty, which a reader would take for "not known". */
function withDefaults(type: Type, json: Json): Json {
  if (!isObject(json) || own(WELL_KNOWN_SCHEMAS, type.fullName)) return json;
  const entries = type.fieldsArray.flatMap((field): [string, Json][] => {
    const name = field.jsonName ?? field.name;
    const given = own(json, name);
    const value = given === undefined ? defaultOf(field) : fillField(field, given);
    return value === undefined ? [] : [[name, value]];
  });
  return { ...Object.fromEntries(entries), ...pickValues(json, (_, key) => key.startsWith('[')) };
}

function fillField({ resolvedType, map, repeated }: Field, value: Json): Json {
  if (!(resolvedType instanceof protobuf.Type)) return value;
  const fill = (item: Json) => withDefaults(resolvedType, item);
  if (map && isObject(value)) return mapValues(value, fill);
  return repeated && Array.isArray(value) ? value.map(fill) : fill(value);
}

function defaultOf({ map, repeated, hasPresence, partOf, resolvedType, type }: Field): Json | undefined {
  if (map) return {};
  if (repeated) return [];
  if (hasPresence || partOf || resolvedType instanceof protobuf.Type) return undefined;
  if (resolvedType) return resolvedType.valuesById[0];
  if (type === 'bool') return false;
  if (type === 'string' || type === 'bytes') return '';
  return type.endsWith('64') ? '0' : 0;
}
