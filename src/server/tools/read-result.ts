import { Failure, toFailure } from '../../support/failure.ts';
import { parseJson, toText, type Json } from '../../support/json.ts';
import { textResult } from '../results/present.ts';
import { pageOf } from '../results/text.ts';
import type { BuiltInTool } from './request.ts';

export const readResultTool: BuiltInTool = {
  definition: {
    name: 'read_result',
    description: 'Reads more of a result that was cut: the next page, or the part that a query picks.',
    inputSchema: {
      type: 'object',
      properties: {
        id: { type: 'string', description: 'From the notice of the cut.' },
        query: {
          type: 'string',
          description: 'JMESPath over a JSON result, such as items[?size > `9`].name',
        },
        offset: { type: 'integer', minimum: 0, description: 'The character at which to start.' },
      },
      required: ['id'],
    },
    annotations: { readOnlyHint: true, openWorldHint: false },
  },
  async call(args, request) {
    const { bridge, caller } = request;
    const { id, offset = 0 } = args as { id: string; offset?: number };
    const query = (args.query as string | undefined)?.trim() || undefined;
    const whole = id.startsWith('run_')
      ? await (await import('../runs/present.ts')).readRunOutput(id, request)
      : bridge.results.get(id, caller);
    if (whole === undefined)
      throw new Failure(
        'not_found',
        `There is no result "${id}". Only recent results are kept, so call the tool again.`,
      );
    const text = query === undefined ? whole : await select(whole, query);
    if (offset > text.length)
      throw new Failure(
        'invalid_arguments',
        `The offset ${offset} is past the end: the text has ${text.length} characters.`,
      );
    return textResult(pageOf(text, bridge.catalog.settings.limits.result_characters, { id, query, offset }));
  },
};

async function select(text: string, query: string): Promise<string> {
  const { runQuery } = await import('../../support/query.ts');
  const value = readJson(text);
  try {
    return toText(runQuery(value, query));
  } catch (error) {
    throw new Failure('invalid_arguments', `The "query" cannot be used. ${toFailure(error).message}`);
  }
}

function readJson(text: string): Json {
  try {
    return parseJson(text);
  } catch {
    throw new Failure(
      'invalid_arguments',
      'The result is not JSON, so "query" cannot be used. Read it with "offset".',
    );
  }
}
