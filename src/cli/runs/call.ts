import type { CallToolResult } from '@modelcontextprotocol/server';
import type { Output } from '../../protocols/protocol.ts';
import { toErrorResult, toToolResult } from '../../server/results/index.ts';
import { call as callService } from '../../service/call.ts';
import { isError, type Outcome } from '../../service/outcome.ts';
import type { ServiceRequest } from '../../service/request.ts';
import { usageFailure } from '../../support/failure.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { printJson, tell } from '../terminal.ts';
import { parseObjectArgument, readStdin } from './arguments.ts';
import { untilCallable } from './callable.ts';
import { withSources } from './open.ts';
import { printOutcome } from './print.ts';

interface CallFlags extends SourceFlags {
  from?: string[];
  json?: boolean;
}

export async function call(name: string, json = '{}', flags: CallFlags): Promise<void> {
  const args = parseObjectArgument(json === '-' ? await readStdin() : json, 'the arguments');
  await withSources(
    toOptions(flags.from ?? [], flags),
    (request) => callAndPrint(name, args, request, flags),
    (catalog) => untilCallable(catalog, name),
  );
}

async function callAndPrint(
  name: string,
  args: JsonObject,
  request: ServiceRequest,
  flags: CallFlags,
): Promise<void> {
  const { catalog } = request.service;
  if (catalog.sources.length === 0)
    throw usageFailure('There are no tools to call. Name a source with --from, or a config with --config.');
  // `read_result` cannot be called once this process has ended.
  catalog.settings.limits.result_characters = Infinity;
  const outcome = await callService(name, args, request).catch((error: unknown): Outcome => {
    if (!flags.json) throw error;
    return { kind: 'output', output: { kind: 'mcp', result: toErrorResult(error) } };
  });
  if (isError(outcome)) process.exitCode = 1;
  // The report of a built-in tool such as run_envelope is its output, and is printed as JSON.
  if (outcome.kind === 'run' && catalog.find(name, request.caller)) printOutcome(outcome.state, flags);
  else if (flags.json) printJson(toToolResult(outcome, request));
  else if (outcome.kind === 'output') printOutput(outcome.output);
  else printMcpResult(toToolResult(outcome, request));
}

function printOutput(output: Output): void {
  if (output.kind === 'mcp') return printMcpResult(output.result);
  if (output.kind === 'text') process.stdout.write(withLineEnd(output.text));
  else if (process.stdout.isTTY)
    tell(`${output.bytes.length} bytes of ${output.mimeType}. Redirect the output to a file to keep them.`);
  else process.stdout.write(output.bytes);
  if (output.notice) tell(output.notice);
}

function printMcpResult(result: CallToolResult): void {
  const { content, structuredContent } = result;
  const texts = content.map((block) => (block.type === 'text' ? block.text : stringifyJson(block)));
  if (texts.length === 0 && structuredContent !== undefined) texts.push(stringifyJson(structuredContent));
  (result.isError ? process.stderr : process.stdout).write(texts.map(withLineEnd).join(''));
}

function withLineEnd(text: string): string {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}
