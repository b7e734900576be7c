import { attend } from '../../envelope/attend.ts';
import { Planner } from '../../envelope/plan/index.ts';
import { runStatus } from '../../envelope/run/status.ts';
import { Failure } from '../../support/failure.ts';
import { hashJson } from '../../support/hash.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import type { ToolRequest } from '../tools/request.ts';

/** The run that holds each open question. It is kept here, so that no run of the model's can pass for one. */
const asked = new Map<string, string>();

/** Puts a question on the approval page, and throws with its link until it has an answer, which counts once. */
export async function askOnPage(
  action: string,
  { query, schema }: { query: string; schema: JsonObject },
  { bridge, caller, signal }: ToolRequest,
): Promise<boolean> {
  const runs = await bridge.runs();
  const key = hashJson([bridge.catalog.settings.stateFolder, caller.name, query]);
  const actionMeta = { query: { $text: query }, schema };
  const step = { stepName: 'Ask', actionDomain: 'user', actionType: 'input_prompt', actionMeta };
  const plan = new Planner(bridge.catalog, caller).planEnvelope([step]);
  const id = asked.get(key) ?? (await runs.create({ plan, caller: caller.name }));
  asked.set(key, id);
  const settle = runs.use(id, caller, async (run) => {
    await run.journal.refresh();
    await attend(runs.drivers, run, { signal, waitMs: 0, graceMs: 0 });
    const output = run.state.steps[0]?.output;
    if (!['running', 'waiting'].includes(runStatus(run.state)))
      return asked.get(key) === id && asked.delete(key) && isObject(output) && output.confirm === true;
    const link = await bridge.approvalLink(run.state.header);
    throw new Failure(
      'confirmation_required',
      `${action}, which the person must confirm. Have them ${link ? `open ${link} or ` : ''}run "utcp-wuce approve ${id}", then make the same call again.`,
    );
  });
  return settle.catch((error: unknown) => {
    if (error instanceof Failure && error.code === 'not_found') asked.delete(key);
    throw error;
  });
}
