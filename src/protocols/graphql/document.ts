import { operationOf, type GraphqlTemplate } from '../../manual/templates/graphql.ts';
import { refuseTemplate } from '../../manual/templates/kind.ts';
import { typesAt } from '../../schema/navigate.ts';
import { includesType, type Type } from '../../schema/types.ts';
import { refuseArgument } from '../../support/failure.ts';
import { entriesOf, isObject, own, type Json, type JsonObject, type JsonPath } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import type { CallContext } from '../protocol.ts';
import { bareToolName } from '../tool-names.ts';

export type GraphqlRequest = { query: string; variables?: JsonObject; operationName?: string };

const NAME = /^[A-Za-z_]\w*$/;
const TYPE = /^[[\s]*[A-Za-z_]\w*[\]!\s]*$/;

/** Values only ever travel as variables. Nothing of an argument but a checked name enters the document. */
export function buildOperation(
  template: GraphqlTemplate,
  args: Arguments,
  context: CallContext,
): GraphqlRequest {
  const written = template.variables && args.fillValue(template.variables);
  const variables = { ...args.leftover(), ...(isObject(written) && written) };
  if (template.query !== undefined)
    return { query: template.query, variables, operationName: operationOf(template).name };

  const field = bareToolName(context);
  if (!NAME.test(field))
    throw refuseTemplate(`The tool's name is not a GraphQL field. Rename it, or add a "query".`);
  const types = entriesOf(variables).map(([name, value]): [string, string] => {
    if (!NAME.test(name))
      throw refuseArgument(`The argument ${JSON.stringify(name)} is not a GraphQL name. Remove it.`);
    const type = own(template.variable_types ?? {}, name) ?? inferType(value, [name], args.inputs);
    if (!TYPE.test(type)) throw refuseTemplate(`"${type}" is not a GraphQL type. Correct "variable_types".`);
    return [name, type];
  });
  const selection = template.selection_set?.trim().replace(/^(?!\{)[^]+/, '{ $& }');
  const { operation_type: type, operation_name: name = '' } = template;
  return {
    query: writeDocument(NAME.test(name) ? `${type} ${name}` : type, field, types, selection),
    variables,
  };
}

/** An operation on one root field, with a variable for each argument. */
export function writeDocument(
  operation: string,
  field: string,
  types: readonly (readonly [name: string, type: string])[],
  selection = '',
): string {
  const list = (parts: string[]) => (parts.length > 0 ? `(${parts.join(', ')})` : '');
  const declared = list(types.map(([name, type]) => `$${name}: ${type}`));
  const passed = list(types.map(([name]) => `${name}: $${name}`));
  return [operation, declared, '{', field + passed, selection, '}'].filter(Boolean).join(' ');
}

/** Non-null, because such a variable fits an argument whether that is required or not. */
function inferType(value: Json | undefined, path: JsonPath, inputs: JsonObject): string {
  const mark = value === null ? '' : '!';
  if (Array.isArray(value)) return `[${inferType(value[0], [...path, 0], inputs)}]${mark}`;
  const types = typesAt(inputs, path, inputs)?.filter((type) => type !== 'null') ?? [];
  const isOnly = (wanted: Type) => types.length > 0 && types.every((type) => includesType([wanted], type));
  if (isOnly('boolean') || typeof value === 'boolean') return `Boolean${mark}`;
  if (isOnly('number')) return `${isOnly('integer') ? 'Int' : 'Float'}${mark}`;
  if (Number.isInteger(value)) return `Int${mark}`;
  if (typeof value === 'number') return `Float${mark}`;
  return `${isObject(value) ? 'JSON' : 'String'}${mark}`;
}
