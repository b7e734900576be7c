import { resolve } from 'node:path';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { checkArguments } from '../../schema/validate.ts';
import { createRun, dryRun, type EnvelopeRequest } from '../../envelope/commands.ts';
import { inputOf } from '../../envelope/saved.ts';
import { parseDocument, readDocument } from '../../manual/document/parse.ts';
import type { Limits } from '../../manual/limits.ts';
import { parseSavedEnvelope } from '../../manual/saved-envelope.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import { isObject, type Json } from '../../support/json.ts';
import { expandHome } from '../../support/paths.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { printJson } from '../terminal.ts';
import { parseJsonArgument, readStdin } from './arguments.ts';
import { followInTerminal } from './follow.ts';
import { withSources } from './open.ts';
import { printOutcome, printPlan } from './print.ts';

interface RunFlags extends SourceFlags {
  from?: string[];
  input?: string;
  onError?: 'stop' | 'continue';
  dryRun?: boolean;
  json?: boolean;
}

export async function run(file: string, flags: RunFlags): Promise<void> {
  const given = flags.input === undefined ? undefined : parseJsonArgument(flags.input, '--input');
  await withSources(toOptions(flags.from ?? [], flags), async (bridge, signal) => {
    const envelope = await readEnvelope(file, bridge.catalog.settings.limits);
    const request: EnvelopeRequest = {
      envelope,
      result: isObject(envelope) ? envelope.result : undefined,
      on_error: flags.onError,
    };
    if (flags.dryRun)
      return (flags.json ? printJson : printPlan)(await dryRun(bridge.catalog, LOCAL_CALLER, request));
    const runs = await bridge.runs();
    const id = await createRun(runs, LOCAL_CALLER, { ...request, input: checkInput(envelope, given, file) });
    await runs.use(id, LOCAL_CALLER, async (started) => {
      await followInTerminal(runs, started, signal);
      printOutcome(started.state, flags);
    });
  });
}

async function readEnvelope(file: string, limits: Limits): Promise<Json> {
  try {
    return await (file === '-'
      ? parseDocument(await readStdin(), limits)
      : readDocument(resolve(expandHome(file)), limits));
  } catch (error) {
    const { code, message } = toFailure(error);
    throw new Failure(code, `The envelope ${file} cannot be read. ${message}`);
  }
}

/** A saved envelope says what its input must be, and has defaults for it. */
function checkInput(envelope: Json, given: Json | undefined, file: string): Json | undefined {
  if (!isObject(envelope) || !isObject(envelope.inputs)) return given;
  const tool = parseSavedEnvelope(envelope, file, () => {});
  try {
    return inputOf(tool, checkArguments(tool, isObject(given) ? given : {}));
  } catch (error) {
    throw new Failure('usage', `--input is wrong for ${file}. ${toFailure(error).message}`);
  }
}
