import type { CallToolResult } from '@modelcontextprotocol/server';
import { reportRun, type RunReport } from '../../envelope/report.ts';
import { restoreOutput } from '../../envelope/run/output.ts';
import type { Run } from '../../envelope/run/run.ts';
import type { Task } from '../../envelope/run/state.ts';
import { runStatus } from '../../envelope/run/status.ts';
import { Failure } from '../../support/failure.ts';
import { stringifyJson, toText, type Json, type JsonObject } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';
import { presentOutput, textResult } from '../results/present.ts';
import { wholeOutput, wholeReport } from '../results/whole.ts';
import type { ToolRequest } from '../tools/request.ts';

// Below this, the notice of a cut would be longer than what it saves.
const SHORTEST_CUT = 200;

type Asked = Pick<ToolRequest, 'bridge' | 'caller' | 'isProgram'>;

/** The report with its outputs whole. */
export async function reportWithLink(run: Run, bridge: Bridge): Promise<RunReport> {
  const link = runStatus(run.state) === 'waiting' ? await bridge.approvalLink(run.state.header) : undefined;
  // The answer may have come while the page was starting.
  return reportRun(run.state, runStatus(run.state) === 'waiting' ? link : undefined);
}

/** A run as the result of a tool. */
export async function presentRun(
  run: Run,
  { bridge, caller, isProgram }: Asked,
  { isResumed }: { isResumed?: boolean } = {},
): Promise<CallToolResult> {
  const [first] = run.state.steps;
  const standsForCall = run.state.header.direct && !isResumed ? first : undefined;
  if (isProgram) return presentWhole(run, bridge, standsForCall);
  if (standsForCall?.raw) return presentOutput(restoreOutput(standsForCall.raw), bridge, caller);
  if (standsForCall?.error) return { ...textResult(standsForCall.error), isError: true };

  const report = await reportWithLink(run, bridge);
  const result = textResult(
    stringifyJson(cutOutputs(report, bridge.catalog.settings.limits.result_characters)),
  );
  // A client refuses a success that does not fit the tool's output schema.
  const promisesShape =
    standsForCall && bridge.catalog.find(standsForCall.planned.tool.fullName, caller)?.outputSchema;
  const isRefusedCall = standsForCall && (report.status === 'declined' || promisesShape);
  return report.status === 'failed' || isRefusedCall ? { ...result, isError: true } : result;
}

async function presentWhole(run: Run, bridge: Bridge, call: Task | undefined): Promise<CallToolResult> {
  if (call?.raw) return wholeOutput(restoreOutput(call.raw));
  if (call?.error) throw new Failure('upstream_error', call.error);
  if (call?.status === 'declined')
    throw new Failure('denied', `The person declined the call of ${call.planned.tool.name}.`);
  return wholeReport(await reportWithLink(run, bridge));
}

/** The whole text behind an id that `cutOutputs` gave. It comes from the journal, so any replica has it. */
export async function readRunOutput(id: string, { bridge, caller }: Asked): Promise<string | undefined> {
  const [, runId = '', part] = /^(run_[0-9a-f]+)_(\d+|result)$/.exec(id) ?? [];
  const runs = await bridge.runs();
  const read = async ({ state }: Run) =>
    part === 'result' ? reportRun(state).result : state.steps[Number(part)]?.output;
  const value = await runs.use(runId, caller, read).catch(() => undefined);
  return value === undefined ? undefined : toText(value);
}

/** Cuts the longest outputs until all fit, so that the report stays whole JSON. */
function cutOutputs(report: RunReport, mostCharacters: number): JsonObject {
  const texts = [...report.steps.map(({ output }) => output), report.result].map((value) =>
    value === undefined ? '' : toText(value),
  );
  const share = Math.max(
    SHORTEST_CUT,
    fairShare(
      texts.map(({ length }) => length),
      mostCharacters,
    ),
  );
  const cut = (field: string, index: number, part: string): Record<string, Json> | undefined => {
    const text = texts[index] ?? '';
    if (text.length <= share) return undefined;
    const start = text.slice(0, share).replace(/[\ud800-\udbff]$/, '');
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
function fairShare(lengths: number[], total: number): number {
  let left = total;
  for (const [index, length] of lengths.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (lengths.length - index));
    if (length > share) return share;
    left -= length;
  }
  return total;
}
