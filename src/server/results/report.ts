import type { RunReport } from '../../envelope/report.ts';
import { toText, type Json, type JsonObject } from '../../support/json.ts';
import { cutText } from '../../support/text.ts';

// Below this, the notice of a cut would be longer than what it saves.
const MIN_CUT_LENGTH = 200;

/** Cuts the longest outputs until all fit, so that the report stays whole JSON. */
export function fitReport(report: RunReport, maxCharacters: number): JsonObject {
  const texts = [...report.steps.map(({ output }) => output), report.result].map((value) =>
    value === undefined ? '' : toText(value),
  );
  const share = Math.max(MIN_CUT_LENGTH, fairShare(texts, maxCharacters));
  const cut = (field: string, index: number, part: string): Record<string, Json> | undefined => {
    const text = texts[index] ?? '';
    if (text.length <= share) return undefined;
    const start = cutText(text, share);
    // read_result finds the run and the step again from this id.
    const id = `${report.run_id}_${part}`;
    return {
      [field]: start,
      result_id: id,
      cut: `Cut after ${start.length} of ${text.length} characters. Get the rest with read_result {"id": "${id}"}.`,
    };
  };
  const steps = report.steps.map((step, index) => ({ ...step, ...cut('output', index, String(index)) }));
  return { ...report, steps, ...cut('result', steps.length, 'result') };
}

/** The greatest length to which texts can be cut for all of them to fit. */
function fairShare(texts: string[], total: number): number {
  const lengths = texts.map(({ length }) => length);
  let left = total;
  for (const [index, length] of lengths.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (lengths.length - index));
    if (length > share) return share;
    left -= length;
  }
  return total;
}
