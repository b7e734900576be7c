import { amendFailure, Failure, ignoreNotFound, refuseArgument, toFailure } from '../../support/failure.ts';
import { parseJsonIfValid, toText } from '../../support/json.ts';
import type { ServiceRequest } from '../request.ts';
import { pageOf } from '../results.ts';
import type { BuiltInTool } from './built-in.ts';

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
    const { service, caller } = request;
    const { id, offset = 0 } = args as { id: string; offset?: number };
    const query = (args.query as string | undefined)?.trim() || undefined;
    const whole = id.startsWith('run_') ? await readRunOutput(id, request) : service.results.get(id, caller);
    if (whole === undefined)
      throw new Failure(
        'not_found',
        `There is no result "${id}". Only recent results are kept, so call the tool again.`,
      );
    const text = query === undefined ? whole : await select(whole, query);
    if (offset > text.length)
      throw refuseArgument(`The offset ${offset} is past the end: the text has ${text.length} characters.`);
    const { result_characters } = service.catalog.settings.limits;
    return { kind: 'page', text: pageOf(text, result_characters, { id, query, offset }) };
  },
};

/** The output behind an id in a run's report. It comes from the journal, so any replica has it. */
async function readRunOutput(id: string, { service, caller }: ServiceRequest): Promise<string | undefined> {
  const [, runId = '', part] = /^(run_[0-9a-f]+)_(\d+|result)$/.exec(id) ?? [];
  const { reportRun } = await import('../../envelope/report.ts');
  const value = await service
    .withRun(runId, caller, ({ state }) =>
      part === 'result' ? reportRun(state).result : state.steps[Number(part)]?.output,
    )
    .catch((error: unknown) => (toFailure(error).code === 'denied' ? undefined : ignoreNotFound(error)));
  return value === undefined ? undefined : toText(value);
}

async function select(text: string, query: string): Promise<string> {
  const { runQuery } = await import('../../support/query.ts');
  const value = parseJsonIfValid(text);
  if (value === undefined)
    throw refuseArgument('The result is not JSON, so "query" cannot be used. Read it with "offset".');
  try {
    return toText(runQuery(value, query));
  } catch (error) {
    throw amendFailure(error, { message: (reason) => `The "query" cannot be used. ${reason}` });
  }
}
