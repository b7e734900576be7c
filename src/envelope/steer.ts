import { refuseArgument } from '../support/failure.ts';
import { suggest } from '../support/text.ts';
import type { Drivers } from './drivers.ts';
import { RETRYABLE, SKIPPABLE, tasksOf } from './run/apply.ts';
import type { Run } from './run/run.ts';
import type { RunState, TaskStatus } from './run/state.ts';
import { runStatus, stepStatuses } from './run/status.ts';

export interface Steering {
  cancel?: boolean;
  retry?: string[];
  skip?: string[];
}

/** Cancels a run, or retries or skips steps. If any name is wrong, nothing changes. */
export async function steerRun(
  drivers: Drivers,
  run: Run,
  { cancel, retry = [], skip = [] }: Steering,
): Promise<void> {
  const { state, journal } = run;
  if (cancel && ['running', 'waiting', 'interrupted'].includes(runStatus(state)))
    await journal.post({ type: 'cancel' });
  if (cancel || retry.length + skip.length === 0) return;
  if (state.cancelled) throw refuseArgument('The run was cancelled, so it cannot go on. Start a new run.');
  const both = retry.find((name) => skip.includes(name));
  if (both !== undefined) throw refuseArgument(`"${both}" is in both "retry" and "skip". Choose one.`);
  await drivers.recover(run);
  // A step whose question is open has nothing to retry, and is simply asked again.
  const retried = findSteps(
    state,
    retry,
    [...RETRYABLE, 'waiting'],
    'Only a failed, declined or unknown step can be retried',
  );
  const skipped = findSteps(
    state,
    skip,
    [...SKIPPABLE, 'skipped'],
    'Only a step that is not running or completed can be skipped',
  );
  if (skipped.length > 0) await journal.post({ type: 'skip', steps: skipped });
  if (retried.length > 0) await journal.post({ type: 'retry', steps: retried });
}

function findSteps(state: RunState, names: string[], allowed: readonly TaskStatus[], rule: string): number[] {
  const listed = new Map(state.listed.map((task) => [task.planned.name, task]));
  return names.flatMap((name) => {
    const task = listed.get(name);
    if (!task) throw refuseArgument(`The run has no step "${name}".${suggest(name, listed.keys())}`);
    const implied = task.planned.needs
      .map((needed) => state.steps[needed])
      .filter((other) => other?.planned.askedFor?.includes(task.step));
    const fitting = [task, ...implied].find((candidate) =>
      tasksOf([candidate]).some(({ status }) => allowed.includes(status)),
    );
    if (fitting) return [fitting.step];
    throw refuseArgument(`${rule}, and "${name}" is ${stepStatuses(state)[task.step]}.`);
  });
}
