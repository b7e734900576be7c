import type { Run } from '../../envelope/run/run.ts';
import { runStatus, type RunStatus } from '../../envelope/run/status.ts';
import type { Runs } from '../../envelope/runs.ts';
import { toFailure } from '../../support/failure.ts';
import { log } from '../../support/log.ts';
import { shorten } from '../../support/text.ts';
import { oneLine, printJson, printTable, tell } from '../terminal.ts';
import { withStore, type StoreFlags } from './open.ts';
import { paintStatus, printRun } from './print.ts';

export function runs(id: string | undefined, flags: StoreFlags): Promise<void> {
  return withStore(flags, async (service) =>
    id === undefined
      ? listRuns(await service.runs(), flags)
      : service.withRun(id, undefined, async (run, stored) =>
          printRun(run.state, flags, await statusOf(stored, run)),
        ),
  );
}

async function listRuns(stored: Runs, { json }: StoreFlags): Promise<void> {
  const summarize = async (run: Run) => {
    const { id, time, caller } = run.state.header;
    const steps = run.state.listed.map(({ planned }) => planned.name);
    return { run_id: id, status: await statusOf(stored, run), started: time, caller, steps };
  };
  const summaries: Awaited<ReturnType<typeof summarize>>[] = [];
  for (const id of await stored.store.list()) {
    await stored.use(id, undefined, summarize).then(
      (summary) => summaries.push(summary),
      (error: unknown) => log('warn', `The run ${id} is left out. ${toFailure(error).message}`),
    );
  }
  if (json) return printJson(summaries);
  if (summaries.length === 0) return tell('There are no runs.');
  printTable(
    summaries.map(({ run_id, status, started, steps }) => [
      run_id,
      paintStatus(status),
      `${started.slice(0, 19)}Z`,
      shorten(oneLine(steps.join(', ')), 60),
    ]),
  );
}

/** A journal still says "running" after its owner has been killed. */
async function statusOf({ store }: Runs, { state, journal }: Run): Promise<RunStatus> {
  const status = runStatus(state);
  return status === 'running' && !store.queue && !(await journal.hasOwner()) ? 'interrupted' : status;
}
