import type { Entry } from '../../catalog/entry.ts';
import { mapValues, objectIn, stringifyJson, type JsonObject } from '../../support/json.ts';
import { firstOf, shorten } from '../../support/text.ts';
import { jsonOutcome } from '../outcome.ts';
import type { ServiceRequest } from '../request.ts';
import type { BuiltInTool } from './built-in.ts';

const DEFAULT_LIMIT = 10;
const MAX_DESCRIPTION_LENGTH = 2000;
const MAX_PROBLEMS = 10;
const MAX_PROBLEM_LENGTH = 600;
const ROOM_FOR_NOTES = 300;
// The share of a result that whole schemas may take. Matches after that get an outline.
const WHOLE_SHARE = 0.5;

export const searchToolsTool: BuiltInTool = {
  definition: {
    name: 'search_tools',
    description:
      'Finds tools for a task, best first, each with its name, description and input schema. Also says why a source or tool is missing.',
    inputSchema: {
      type: 'object',
      properties: {
        task_description: { type: 'string', description: 'The task in a few words, or the name of a tool.' },
        limit: { type: 'integer', minimum: 1, default: DEFAULT_LIMIT },
        tags: { type: 'array', items: { type: 'string' }, description: 'Only tools with one of these tags.' },
      },
      required: ['task_description'],
    },
    annotations: { readOnlyHint: true, openWorldHint: false },
  },
  async call(args, request) {
    const { limit = DEFAULT_LIMIT, tags } = args as { limit?: number; tags?: string[] };
    const { catalog } = request.service;
    const { searchTools } = await import('../../catalog/search/index.ts');
    const found = searchTools(catalog, args.task_description as string, request.caller, { limit, tags });
    const problems = problemsFor(request);
    const room =
      catalog.settings.limits.result_characters - stringifyJson(problems ?? []).length - ROOM_FOR_NOTES;
    const tools = describeWithin(found, room);
    const notes = [
      found.length === 0 && 'No tool matches. Try other words, or an empty task_description to browse.',
      tools.some(({ outline }) => outline) &&
        'Where "outline" is set, search for the name to get the whole schema.',
      tools.length < found.length && `${found.length - tools.length} more matches did not fit.`,
    ];
    return jsonOutcome({ tools, note: notes.filter(Boolean).join(' ') || undefined, problems });
  },
};

/** Failed sources and dropped tools, for the model. */
export function problemsFor({ service, caller }: ServiceRequest): string[] | undefined {
  return abridgeProblems(service.catalog.describeProblems(caller));
}

export function abridgeProblems(all: string[]): string[] | undefined {
  const shown = firstOf(all, MAX_PROBLEMS, (more) => `${more} more are in the server's log.`);
  return shown.length > 0 ? shown.map((problem) => shorten(problem, MAX_PROBLEM_LENGTH)) : undefined;
}

function describeWithin(entries: Entry[], room: number): JsonObject[] {
  const tools: JsonObject[] = [];
  let used = 0;
  for (const { name, tool, published } of entries) {
    const description = shorten(tool.description, MAX_DESCRIPTION_LENGTH);
    let described: JsonObject = { name, description, input_schema: published.schema };
    if (used > 0 && used + stringifyJson(described).length > room * WHOLE_SHARE)
      described = {
        name,
        description: shorten(tool.description, 300),
        input_schema: outlineOf(published.schema),
        outline: true,
      };
    used += stringifyJson(described).length + 1;
    if (used > room && tools.length > 0) break;
    tools.push(described);
  }
  return tools;
}

function outlineOf({ properties, required }: JsonObject): JsonObject {
  const types = mapValues(objectIn(properties), (schema) => ({ type: objectIn(schema).type }));
  return { type: 'object', properties: types, required };
}
