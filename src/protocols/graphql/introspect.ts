import { buildClientSchema, getIntrospectionQuery, getNullableType } from 'graphql';
import type { GraphQLField, GraphQLSchema, IntrospectionQuery } from 'graphql';
import { OPERATION_TYPES, type GraphqlTemplate, type OperationType } from '../../manual/templates/graphql.ts';
import { invalidDocument, messageOf } from '../../support/failure.ts';
import type { DiscoveredTool, SourceContext } from '../protocol.ts';
import { writeDocument } from './document.ts';
import { describeArguments, isRequired } from './inputs.ts';
import { selectFields } from './selection.ts';
import { execute, type Service } from './transport.ts';

/** One tool for each root field of the service's schema, or only that of `operation_name` if it names one. */
export async function introspect(
  service: Service,
  template: GraphqlTemplate,
  context: SourceContext,
): Promise<DiscoveredTool[]> {
  const data = await execute(service, { query: getIntrospectionQuery() }, context);
  try {
    return toolsOf(buildClientSchema(data as unknown as IntrospectionQuery, { assumeValid: true }), template);
  } catch (error) {
    throw invalidDocument(`Its GraphQL schema cannot be read: ${messageOf(error).slice(0, 300)}`, {
      cause: error,
    });
  }
}

function toolsOf(schema: GraphQLSchema, template: GraphqlTemplate): DiscoveredTool[] {
  const roots = OPERATION_TYPES.flatMap((type) => {
    const root = {
      query: schema.getQueryType(),
      mutation: schema.getMutationType(),
      subscription: schema.getSubscriptionType(),
    }[type];
    return Object.values(root?.getFields() ?? {}).map((field) => ({ type, field }));
  });
  const named = roots.filter(({ field }) => field.name === template.operation_name);
  const taken = new Set<string>();
  return (named.length > 0 ? named : roots).map(({ type, field }) => {
    const name = taken.has(field.name) ? `${field.name}_${type}` : field.name;
    taken.add(name);
    const deprecation = field.deprecationReason ? ` Deprecated: ${field.deprecationReason}` : '';
    const description =
      field.description || `The GraphQL ${type} ${field.name}, which gives ${String(field.type)}.`;
    return {
      name,
      description: description + deprecation,
      tags: ['graphql', type],
      inputs: describeArguments(field.args),
      fields: { operation_type: type, query: documentOf(schema, type, field, template.selection_depth) },
    };
  });
}

function documentOf(
  schema: GraphQLSchema,
  type: OperationType,
  field: GraphQLField<unknown, unknown>,
  depth: number,
): string {
  // A variable that is not given leaves the argument to its default, but only a nullable one may be left out.
  const types = field.args.map(
    (arg) => [arg.name, String(isRequired(arg) ? arg.type : getNullableType(arg.type))] as const,
  );
  return writeDocument(type, field.name, types, selectFields(schema, field.type, depth));
}
