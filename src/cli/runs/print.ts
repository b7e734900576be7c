import { userInfo } from 'node:os';
import type { Dialog } from '../../envelope/asker.ts';
import { describeCall, showJson } from '../../envelope/display.ts';
import { reportRun, type PlanReport } from '../../envelope/report.ts';
import { openPrompts } from '../../envelope/run/questions.ts';
import type { RunState } from '../../envelope/run/state.ts';
import { runStatus, type RunStatus, type StepStatus } from '../../envelope/run/status.ts';
import { ignoreErrors } from '../../support/failure.ts';
import { toText } from '../../support/json.ts';
import { count, shorten } from '../../support/text.ts';
import { oneLine, paint, print, printJson, printTable, type Style } from '../terminal.ts';

const MAX_CELL_LENGTH = 200;

const STYLES: Partial<Record<RunStatus | StepStatus, Style>> = {
  completed: 'green',
  running: 'cyan',
  waiting: 'yellow',
  unknown: 'yellow',
  interrupted: 'yellow',
  failed: 'red',
  declined: 'red',
};

export function paintStatus(status: RunStatus | StepStatus): string {
  return paint(STYLES[status] ?? 'dim', status);
}

export function localUser(): string {
  return ignoreErrors(() => userInfo().username) ?? 'local';
}

export function describePrompt(
  { query, calls }: Dialog,
  stream: NodeJS.WriteStream = process.stdout,
): string {
  const heading = calls && (calls.length > 0 ? 'Approving runs:' : 'No tool call depends on this.');
  // A question without calls may come from a saved envelope, and then holds its calls as lines.
  const question = calls ? oneLine(query) : query.split('\n').map(oneLine).join('\n');
  return [
    paint('bold', question, stream),
    ...(heading ? [heading] : []),
    ...(calls ?? []).map((call) => `  ${describeCall(call)}`),
  ].join('\n');
}

/** Prints a run. Anything but a completed one makes the command fail. */
export function printOutcome(state: RunState, flags: { json?: boolean }): void {
  printRun(state, flags);
  if (runStatus(state) !== 'completed') process.exitCode = 1;
}

export function printRun(state: RunState, { json }: { json?: boolean }, status = runStatus(state)): void {
  const report = { ...reportRun(state), status };
  const prompts = openPrompts(state);
  const next =
    status === 'waiting'
      ? `To answer, run "utcp-wuce approve ${report.run_id}" or "utcp-wuce decline ${report.run_id}".`
      : undefined;
  if (json) return printJson({ ...report, next, questions: prompts.length > 0 ? prompts : undefined });

  print(`Run ${report.run_id}: ${paintStatus(status)}`);
  printTable(
    report.steps.map(({ stepName, status: stepStatus, output, error }) => [
      `  ${oneLine(stepName)}`,
      paintStatus(stepStatus),
      error === undefined ? shorten(oneLine(toText(output ?? '')), MAX_CELL_LENGTH) : oneLine(error),
    ]),
  );
  if (report.result !== undefined) print(showJson(report.result, 2));
  for (const prompt of prompts) print(`\n${describePrompt(prompt)}`);
  if (next) print(`\n${next}`);
}

/** Draws the steps in stages. Those joined by a bracket run side by side. */
export function printPlan({ order, steps }: PlanReport): void {
  const byName = new Map(steps.map((step) => [step.stepName, step]));
  const width = String(order.length).length;
  for (const [stage, names] of order.entries()) {
    for (const [index, name] of names.entries()) {
      const { tool = '', arguments: args = {}, after = [], questions = [] } = byName.get(name) ?? {};
      const isLast = index === names.length - 1;
      const branch = index === 0 ? (isLast ? '──' : '┬─') : isLast ? '└─' : '├─';
      print(
        `${(index === 0 ? String(stage + 1) : '').padStart(width)} ${branch} ${paint('bold', oneLine(name))}  ${tool} ${showJson(args)}`,
      );
      const notes = [
        ...(after.length > 0 ? [`after ${after.join(', ')}`] : []),
        ...questions.map((question) => `asks: ${toText(question)}`),
      ];
      for (const note of notes)
        print(`${' '.repeat(width)} ${isLast ? ' ' : '│'}    ${paint('dim', oneLine(note))}`);
    }
  }
  print(`\nPlanned ${count(steps.length, 'step')} in ${count(order.length, 'stage')}. Nothing has run.`);
}
