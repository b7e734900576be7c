import type { CallToolResult } from '@modelcontextprotocol/server';
import type { RunReport } from '../../envelope/report.ts';
import type { Output } from '../../protocols/protocol.ts';
import { stringifyJson } from '../../support/json.ts';
import { toMediaBlock } from './media.ts';

// Results for a program, which has no context to spare and cannot parse half a document.

/** What a result's `_meta` says beside the content. */
export type WholeMeta = { notice?: string; runStatus?: RunReport['status'] };

export function wholeOutput(output: Output): CallToolResult {
  if (output.kind === 'mcp') return { ...output.result, _meta: undefined };
  return {
    content: [output.kind === 'text' ? { type: 'text', text: output.text } : toMediaBlock(output)],
    _meta: { notice: output.notice } satisfies WholeMeta,
  };
}

export function wholeReport(report: RunReport): CallToolResult {
  return {
    content: [{ type: 'text', text: stringifyJson(report) }],
    _meta: { runStatus: report.status } satisfies WholeMeta,
  };
}
