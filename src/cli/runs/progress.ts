import { isMessage } from '../../envelope/domains/control.ts';
import type { RunRecord } from '../../envelope/run/records.ts';
import type { RunState } from '../../envelope/run/state.ts';
import { toText } from '../../support/json.ts';
import { oneLine, paint } from '../terminal.ts';
import { tellProgress } from './ask.ts';

/** Shows on stderr that a step has started or ended. A run that stands for one call shows nothing. */
export function showRecord(record: RunRecord, state: RunState): void {
  const task = 'step' in record && !state.header.direct ? state.at(record) : undefined;
  if (!task) return;
  const { name, message, kind } = task.planned;
  const label = (text: string) => oneLine(task.item === undefined ? text : `${text} [${task.item}]`);
  if (record.type === 'started') tellProgress(paint('dim', `… ${label(message || name)}`, process.stderr));
  if (record.type === 'failed') tellProgress(`${paint('red', '✗', process.stderr)} ${label(name)}`);
  if (record.type === 'completed')
    tellProgress(
      `${paint('green', '✓', process.stderr)} ${label(isMessage(kind) ? toText(task.output ?? '') : name)}`,
    );
}
