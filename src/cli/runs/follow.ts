import { attend, cancelUnlessHeld } from '../../envelope/attend.ts';
import type { RunRecord } from '../../envelope/run/records.ts';
import type { Run } from '../../envelope/run/run.ts';
import type { Runs } from '../../envelope/runs.ts';
import { toText } from '../../support/json.ts';
import { oneLine, paint } from '../terminal.ts';
import { tellProgress, terminalAsker } from './ask.ts';

/** Drives a run as far as it goes, showing its steps on stderr. Ctrl-C cancels it, unless a question holds it. */
export async function followInTerminal(runs: Runs, run: Run, signal: AbortSignal): Promise<void> {
  const show = (record: RunRecord) => {
    const line = run.state.header.direct ? undefined : describeRecord(run, record);
    if (line !== undefined) tellProgress(line);
  };
  run.on('record', show);
  await attend(runs.drivers, run, { signal, waitMs: Infinity, graceMs: Infinity, asker: terminalAsker() });
  if (signal.aborted) await cancelUnlessHeld(runs.drivers, run);
  run.off('record', show);
}

function describeRecord({ state }: Run, record: RunRecord): string | undefined {
  const task = 'step' in record ? state.at(record) : undefined;
  if (!task) return undefined;
  const { name, message, kind } = task.planned;
  const label = (text: string) => oneLine(task.item === undefined ? text : `${text} [${task.item}]`);
  if (record.type === 'started') return paint('dim', `… ${label(message || name)}`, process.stderr);
  if (record.type === 'failed') return `${paint('red', '✗', process.stderr)} ${label(name)}`;
  if (record.type !== 'completed') return undefined;
  return `${paint('green', '✓', process.stderr)} ${label(kind === 'notify' ? toText(task.output ?? '') : name)}`;
}
