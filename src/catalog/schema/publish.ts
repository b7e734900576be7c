import type { Tool } from '../../manual/model.ts';
import type { JsonObject } from '../../support/json.ts';

export interface PublishedSchema {
  schema: JsonObject;
  /** Gives arguments the names that the tool itself uses. */
  restore(args: JsonObject): JsonObject;
}

/** The input schema as clients see it. */
export function publishSchema(tool: Tool): PublishedSchema {
  return { schema: { properties: {}, ...tool.inputs, type: 'object' }, restore: (args) => args };
}
