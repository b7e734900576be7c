import { Planner } from '../envelope/plan/index.ts';
import { runStatus } from '../envelope/run/status.ts';
import { waitForRun } from '../envelope/wait.ts';
import { Failure, toFailure } from '../support/failure.ts';
import { hashJson } from '../support/hash.ts';
import { isObject } from '../support/json.ts';
import type { ServiceRequest } from './request.ts';
import { createRun } from './run.ts';

const FORM = {
  type: 'object',
  properties: { confirm: { type: 'boolean', title: 'Allow this' } },
  required: ['confirm'],
};

/** The run of each question that waits on the page. Only these count, so that no run of the model's can pass for one. */
const waiting = new Map<string, string>();

/**
 * Returns only if the person says yes, which counts once. The question is a run of one step. Where nobody can be
 * asked, this throws with its link until it has an answer. `action` is a sentence without its full stop.
 */
export async function requireConsent(
  action: string,
  details: string,
  request: ServiceRequest,
): Promise<void> {
  const { service, caller, signal, asker } = request;
  // Invisible characters could make the details read as something else.
  const query = `${action}:\n\n${details.replace(/\p{Cf}/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`)}`;
  const key = hashJson([service.catalog.settings.stateFolder, caller.name, query]);
  const actionMeta = { query: { $text: query }, schema: FORM };
  const step = { stepName: 'Ask', actionDomain: 'user', actionType: 'input_prompt', actionMeta };
  const plan = new Planner(service.catalog, caller).planEnvelope([step]);
  const id = (!asker && waiting.get(key)) || (await createRun({ plan }, request));
  if (!asker) waiting.set(key, id);

  const asking = service.withRun(id, caller, async (run, { drivers }) => {
    await waitForRun(drivers, run, { signal, asker, waitMs: asker ? Infinity : 0, graceMs: 0 });
    if (!['running', 'waiting'].includes(runStatus(run.state))) return run.state.steps[0]?.output;
    // A dialog that is dismissed counts as a no.
    if (asker) return run.journal.post({ type: 'cancel' });
    const link = await service.page?.linkTo(run.state.header);
    throw new Failure(
      'confirmation_required',
      `${action}, which the person must confirm. Have them ${link ? `open ${link} or ` : ''}run "utcp-wuce approve ${id}", then make the same call again.`,
    );
  });
  const output = await asking.catch((error: unknown) => {
    if (toFailure(error).code === 'not_found') waiting.delete(key);
    throw error;
  });
  const isUnused = asker !== undefined || (waiting.get(key) === id && waiting.delete(key));
  if (!isUnused || !isObject(output) || output.confirm !== true)
    throw new Failure('denied', `${action}, and the person did not agree. Nothing was done.`);
}
