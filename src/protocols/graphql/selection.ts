import { getNamedType, isAbstractType, isCompositeType, isUnionType } from 'graphql';
import type { GraphQLCompositeType, GraphQLField, GraphQLOutputType, GraphQLSchema } from 'graphql';
import { cached } from '../../support/collections.ts';
import { isRequired } from './inputs.ts';

type Field = GraphQLField<unknown, unknown>;

// The wrappers of a paged list, which would use up the depth before any data is reached.
const WRAPPERS = ['edges', 'node', 'nodes'];
const MAX_FIELDS = 300;
const MAX_LEVELS = 10;

/** What to ask of a result: its plain fields, and those of the objects in it down to `depth` levels. */
export function selectFields(schema: GraphQLSchema, result: GraphQLOutputType, depth: number): string {
  const roots: unknown[] = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  let room = MAX_FIELDS;

  function select(type: GraphQLCompositeType, levelsLeft: number, level: number): string[] {
    const shared = isUnionType(type) ? [] : Object.values(type.getFields());
    const parts = selectEach(shared, levelsLeft, level, (field) => field.name);
    if (!isAbstractType(type)) return parts;
    const typesByName = new Map<string, string>();
    for (const member of schema.getPossibleTypes(type)) {
      const fields = Object.values(member.getFields()).filter(
        ({ name }) => !shared.some((field) => field.name === name),
      );
      const own = selectEach(fields, levelsLeft, level, (field) => {
        // GraphQL refuses two fields of one name and different types, even in different fragments.
        const first = cached(typesByName, field.name, () => String(field.type));
        return first === String(field.type) ? field.name : `${member.name}_${field.name}: ${field.name}`;
      });
      if (own.length > 0) parts.push(`... on ${member.name} { ${own.join(' ')} }`);
    }
    return ['__typename', ...parts];
  }

  /** Plain fields come first, so that they are the last to be left out for want of room. */
  function selectEach(
    fields: Field[],
    levelsLeft: number,
    level: number,
    label: (field: Field) => string,
  ): string[] {
    const usable = fields.filter((field) => !field.deprecationReason && !field.args.some(isRequired));
    const plain = usable
      .filter((field) => !isCompositeType(getNamedType(field.type)))
      .slice(0, Math.max(room, 0));
    room -= plain.length;
    const parts = plain.map(label);
    for (const field of usable) {
      const type = getNamedType(field.type);
      const left = WRAPPERS.includes(field.name) ? levelsLeft : levelsLeft - 1;
      // An object that takes arguments is mostly a list of its own, which may be huge or need paging.
      const isWanted = left > 0 && level < MAX_LEVELS && field.args.length === 0 && !roots.includes(type);
      if (!isCompositeType(type) || !isWanted || room-- <= 0) continue;
      const inner = select(type, left, level + 1);
      if (inner.length > 0) parts.push(`${label(field)} { ${inner.join(' ')} }`);
    }
    return parts;
  }

  const type = getNamedType(result);
  return isCompositeType(type) ? `{ ${select(type, depth, 1).join(' ') || '__typename'} }` : '';
}
