import type { CallToolResult } from '@modelcontextprotocol/server';
import { prepareCall } from '../../catalog/call.ts';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { callWithRetries } from '../../catalog/retries.ts';
import { createRunForCall } from '../../envelope/commands.ts';
import { restoreOutput } from '../../envelope/run/output.ts';
import type { Output } from '../../protocols/protocol.ts';
import { failureResult, presentOutput } from '../../server/results/present.ts';
import { needsRun } from '../../server/tools/direct-call.ts';
import { dispatchTool } from '../../server/tools/index.ts';
import type { ToolRequest } from '../../server/tools/request.ts';
import { Failure } from '../../support/failure.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { printJson, tell } from '../terminal.ts';
import { parseObjectArgument, readStdin } from './arguments.ts';
import { terminalAsker } from './ask.ts';
import { untilCallable } from './callable.ts';
import { followInTerminal } from './follow.ts';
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
    async (bridge, signal) => {
      if (bridge.catalog.sources.length === 0)
        throw new Failure(
          'usage',
          'There are no tools to call. Name a source with --from, or a config with --config.',
        );
      // `read_result` cannot be called once this process has ended.
      bridge.catalog.settings.limits.result_characters = Infinity;
      const asker = terminalAsker();
      const elicit: ToolRequest['elicit'] =
        asker &&
        (({ message, requestedSchema }) =>
          asker.ask({ id: '', stepName: name, query: message, form: requestedSchema }, signal));
      const request: ToolRequest = {
        bridge,
        caller: LOCAL_CALLER,
        signal,
        asker,
        elicit,
        waitSeconds: Infinity,
      };
      const output = await callAnyTool(name, args, request, flags).catch((error: unknown): Output => {
        if (flags.json) return { kind: 'mcp', result: failureResult(error) };
        throw adviseList(error);
      });
      if (output?.kind === 'mcp' && output.result.isError) process.exitCode = 1;
      if (output && flags.json) printJson(presentOutput(output, bridge, LOCAL_CALLER));
      else if (output) printOutput(output);
    },
    (catalog) => untilCallable(catalog, name),
  );
}

/** Gives no output when the call became a run that has a report instead, which is then printed. */
async function callAnyTool(
  name: string,
  args: JsonObject,
  request: ToolRequest,
  flags: CallFlags,
): Promise<Output | undefined> {
  const { bridge, caller, signal } = request;
  if (!bridge.catalog.find(name, caller))
    return { kind: 'mcp', result: await dispatchTool(name, args, request) };
  const prepared = prepareCall(bridge.catalog, name, args, caller);
  if (!needsRun(prepared)) return callWithRetries(bridge.catalog, prepared, request);
  const runs = await bridge.runs();
  return runs.use(await createRunForCall(runs, prepared, args), caller, async (run) => {
    await followInTerminal(runs, run, signal);
    const raw = run.state.steps[0]?.raw;
    if (!raw) printOutcome(run.state, flags);
    return raw && restoreOutput(raw);
  });
}

function adviseList(error: unknown): unknown {
  if (!(error instanceof Failure) || error.code !== 'unknown_tool') return error;
  return new Failure(error.code, error.message.replace('with search_tools', 'with "utcp-wuce list"'));
}

function printOutput(output: Output): void {
  if (output.kind === 'mcp') return printMcpResult(output.result);
  if (output.kind === 'text') process.stdout.write(withLineEnd(output.text));
  else if (process.stdout.isTTY)
    tell(`${output.bytes.length} bytes of ${output.mimeType}. Redirect the output to a file to keep them.`);
  else process.stdout.write(output.bytes);
  if (output.notice) tell(output.notice);
}

function printMcpResult({ content, structuredContent, isError }: CallToolResult): void {
  const texts = content.map((block) => (block.type === 'text' ? block.text : stringifyJson(block)));
  if (texts.length === 0 && structuredContent !== undefined) texts.push(stringifyJson(structuredContent));
  (isError ? process.stderr : process.stdout).write(texts.map(withLineEnd).join(''));
}

function withLineEnd(text: string): string {
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}
