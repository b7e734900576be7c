import * as z from 'zod';
import { anyJson, jsonObject } from '../../manual/fields.ts';
import { sizeFailure } from '../../manual/limits.ts';
import { annotationsSchema } from '../../manual/manual.ts';
import {
  formatPath,
  isObject,
  nestsDeeperThan,
  stringifyJson,
  toText,
  type Json,
} from '../../support/json.ts';
import { claimName } from '../../support/text.ts';
import type { DiscoveredTool, Omission, SourceContext } from '../protocol.ts';
import type { Session } from './session.ts';

// The SDK refuses a whole list for one bad item, so lists are read loosely and items one by one.
const pageSchema = z.looseObject({ nextCursor: z.string().nullish() });

const optional = <Schema extends z.ZodType>(schema: Schema) => schema.optional().catch(undefined);
const described = { name: z.string().min(1), title: optional(z.string()), description: optional(z.string()) };

const toolSchema = z
  .object({
    ...described,
    inputSchema: jsonObject.nullish(),
    outputSchema: optional(jsonObject),
    annotations: optional(annotationsSchema(optional(z.string()), optional(z.boolean()))),
  })
  .transform(({ name, title, description = '', inputSchema, outputSchema, annotations }): DiscoveredTool => ({
    name,
    description,
    tags: [],
    inputs: inputSchema ?? {},
    outputSchema,
    annotations: title === undefined ? annotations : { title, ...annotations },
    fields: { tool_name: name },
  }));

const resourceSchema = z
  .object({ ...described, uri: z.string() })
  .transform(({ name, title, description, uri }): DiscoveredTool => ({
    name: `resource_${name}`,
    description: `Reads the resource ${uri}.${description ? ` ${description}` : ''}`,
    tags: [],
    inputs: { type: 'object', properties: {} },
    annotations: { title, readOnlyHint: true },
    fields: { resource_uri: uri },
  }));

/** Every page of a server's tools and, if wanted, of its resources. */
export async function listOffers(
  session: Session,
  withResources: boolean,
  context: SourceContext,
): Promise<{ tools: DiscoveredTool[]; omissions: Omission[] }> {
  const tools = new Map<string, DiscoveredTool>();
  const omissions: Omission[] = [];
  const capabilities = session.client.getServerCapabilities() ?? {};
  // Some servers with tools declare no capability at all.
  const hasTools = capabilities.tools !== undefined || Object.keys(capabilities).length === 0;
  const lists = [
    ...(hasTools ? (['tools'] as const) : []),
    ...(withResources && capabilities.resources ? (['resources'] as const) : []),
  ];
  for (const list of lists) {
    const taken = new Set(tools.keys());
    for (const item of await listPages(session, list, context)) {
      const { data, error } = (list === 'tools' ? toolSchema : resourceSchema).safeParse(item);
      if (data && !nestsDeeperThan(item, context.limits.nesting_levels)) {
        // Resources are told apart by their URI, so their names may repeat.
        const name = list === 'tools' ? data.name : claimName(data.name, taken);
        tools.set(name, { ...data, name });
        continue;
      }
      const name = (isObject(item) && item.name) || '';
      const reason = error ? `a wrong "${formatPath(error.issues[0]?.path ?? [])}"` : 'too deep a schema';
      const message = `Tool ${stringifyJson(name)} is left out. ${session.label} lists it with ${reason}.`;
      omissions.push({ message, tool: toText(name) });
    }
  }
  return { tools: [...tools.values()], omissions };
}

async function listPages(
  session: Session,
  list: 'tools' | 'resources',
  { limits, signal }: SourceContext,
): Promise<Json[]> {
  const pages: Json[][] = [];
  const seen = new Set<string>();
  let size = 0;
  let cursor: string | undefined;
  do {
    if (cursor) seen.add(cursor);
    const request = { method: `${list}/list`, params: cursor ? { cursor } : {} };
    const page = await session.exchange(signal, (options) =>
      session.client.request(request, pageSchema, options),
    );
    size += stringifyJson(page).length;
    if (size > limits.document_bytes)
      throw sizeFailure(`Its list of ${list}`, limits.document_bytes, 'document_bytes');
    pages.push(z.array(anyJson).catch([]).parse(page[list]));
    cursor = page.nextCursor ?? undefined;
  } while (cursor && !seen.has(cursor));
  return pages.flat();
}
