import { getNamedType, isEnumType, isInputObjectType, isListType, isNonNullType } from 'graphql';
import type { GraphQLArgument, GraphQLInputField, GraphQLInputObjectType, GraphQLInputType } from 'graphql';
import { cached, reach } from '../../support/collections.ts';
import { own, type Json, type JsonObject } from '../../support/json.ts';

type Input = GraphQLArgument | GraphQLInputField;

const SCALARS: Record<string, string> = {
  Int: 'integer',
  Float: 'number',
  String: 'string',
  ID: 'string',
  Boolean: 'boolean',
};

// Generated APIs have thousands of input types that all refer to one another.
const definitions = new WeakMap<GraphQLInputObjectType, JsonObject>();

/** The JSON Schema of a field's arguments. Input objects go into `$defs`, since they may be recursive. */
export function describeArguments(inputs: readonly GraphQLArgument[]): JsonObject {
  const reached = reach(inputObjectsIn(inputs), (type) => inputObjectsIn(Object.values(type.getFields())));
  const define = (type: GraphQLInputObjectType) =>
    cached(definitions, type, () => describeObject(Object.values(type.getFields())));
  const $defs = Object.fromEntries([...reached].map((type) => [type.name, define(type)]));
  return { ...describeObject(inputs), ...(reached.size > 0 && { $defs }) };
}

export function isRequired({ type, defaultValue }: Input): boolean {
  return isNonNullType(type) && defaultValue === undefined;
}

function inputObjectsIn(inputs: readonly Input[]): GraphQLInputObjectType[] {
  return inputs.map(({ type }) => getNamedType(type)).filter((type) => isInputObjectType(type));
}

function describeObject(inputs: readonly Input[]): JsonObject {
  const required = inputs.filter(isRequired).map(({ name }) => name);
  return {
    type: 'object',
    properties: Object.fromEntries(inputs.map((input) => [input.name, describeInput(input)])),
    ...(required.length > 0 && { required }),
    additionalProperties: false,
  };
}

function describeInput({ type, description, defaultValue }: Input): JsonObject {
  return {
    ...describeType(type),
    ...(description && { description }),
    // The library builds default objects without a prototype, which other code does not expect.
    ...(defaultValue !== undefined && { default: structuredClone(defaultValue) as Json }),
  };
}

function describeType(wrapped: GraphQLInputType): JsonObject {
  const type = isNonNullType(wrapped) ? wrapped.ofType : wrapped;
  const nullable = type === wrapped && { nullable: true };
  if (isListType(type)) return { type: 'array', items: describeType(type.ofType), ...nullable };
  if (isEnumType(type))
    return { type: 'string', enum: type.getValues().map(({ name }) => name), ...nullable };
  if (isInputObjectType(type)) return { $ref: `#/$defs/${type.name}`, ...nullable };
  const scalar = own(SCALARS, type.name);
  return scalar ? { type: scalar, ...nullable } : { description: type.description || `A ${type.name}` };
}
