import { inputOf } from '../../envelope/saved.ts';
import { parseDocument, readDocument } from '../../manual/document/parse.ts';
import type { Limits } from '../../manual/limits.ts';
import { parseSavedEnvelope } from '../../manual/saved-envelope.ts';
import { checkArguments } from '../../schema/validate.ts';
import { run as runService } from '../../service/run.ts';
import { amendFailure } from '../../support/failure.ts';
import { isObject, type Json } from '../../support/json.ts';
import { absolutePath } from '../../support/paths.ts';
import { toOptions, type SourceFlags } from '../options.ts';
import { printJson } from '../terminal.ts';
import { parseJsonArgument, readStdin } from './arguments.ts';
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
  await withSources(toOptions(flags.from ?? [], flags), async (request) => {
    const envelope = await readEnvelope(file, request.service.catalog.settings.limits);
    const options = {
      envelope,
      input: flags.dryRun ? undefined : checkInput(envelope, given, file),
      result: isObject(envelope) ? envelope.result : undefined,
      on_error: flags.onError,
      dry_run: flags.dryRun,
    };
    const outcome = await runService(options, request);
    if (outcome.kind === 'faults') throw outcome.failure;
    if (outcome.kind === 'run') printOutcome(outcome.state, flags);
    else (flags.json ? printJson : printPlan)(outcome.report);
  });
}

async function readEnvelope(file: string, limits: Limits): Promise<Json> {
  try {
    return await (file === '-'
      ? parseDocument(await readStdin(), limits)
      : readDocument(absolutePath(file), limits));
  } catch (error) {
    throw amendFailure(error, { message: (text) => `The envelope ${file} cannot be read. ${text}` });
  }
}

/** A saved envelope says what its input must be, and has defaults for it. */
function checkInput(envelope: Json, given: Json | undefined, file: string): Json | undefined {
  if (!isObject(envelope) || !isObject(envelope.inputs)) return given;
  const tool = parseSavedEnvelope(envelope, file, () => {});
  try {
    return inputOf(tool, checkArguments(tool, isObject(given) ? given : {}));
  } catch (error) {
    throw amendFailure(error, { code: 'usage', message: (text) => `--input is wrong for ${file}. ${text}` });
  }
}
