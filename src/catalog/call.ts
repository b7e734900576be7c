import { Arguments } from '../protocols/arguments.ts';
import type { CallContext, Output } from '../protocols/protocol.ts';
import { checkArguments } from '../schema/validate.ts';
import { isDebugging } from '../support/debug.ts';
import { Failure, toFailure } from '../support/failure.ts';
import { hashJson } from '../support/hash.ts';
import { nestsDeeperThan, type JsonObject } from '../support/json.ts';
import { observeCall, reportRefusal, type CallFacts } from './activity.ts';
import { holdsApprovalToken } from './approval-token.ts';
import type { Caller } from './caller.ts';
import type { Catalog } from './catalog.ts';
import type { Entry } from './entry.ts';
import { postProcess, processText } from './post-process.ts';
import { redact } from './redact.ts';

/** A call whose tool is allowed and whose arguments are valid. Only `prepareCall` makes one. */
export interface PreparedCall {
  entry: Entry;
  /** As they will be sent: under their original names, and converted to the schema's types. */
  args: JsonObject;
  caller: Caller;
  /** What a stored run has in place of the entry's fingerprint, so that its approvals still match. */
  fingerprint?: string;
}

export interface CallOptions extends Partial<
  Pick<
    CallContext,
    'signal' | 'progress' | 'elicit' | 'workingFolder' | 'runFolder' | 'timeoutSeconds' | 'trace'
  >
> {
  /** The `approvalOf` the call that the person agreed to. */
  approval?: string;
  /** The run and step that make the call. */
  place?: Pick<CallFacts, 'run' | 'step'>;
}

// Every call takes this path: resolve, check policy, validate, fill in, call, redact, post-process.

export function resolveTool(catalog: Catalog, name: string, caller: Caller): Entry {
  const entry = catalog.find(name, caller) ?? catalog.findBare(name, caller);
  if (entry && !entry.rule.deny) return entry;
  const refusal = entry
    ? new Failure('denied', `The tool "${entry.name}" is denied by the operator's policy.`, { notSent: true })
    : catalog.unknownTool(name, caller);
  reportRefusal(entry ? factsOf({ entry, caller }) : { caller: caller.name, tool: name }, refusal);
  throw refusal;
}

export function prepareCall(catalog: Catalog, name: string, given: JsonObject, caller: Caller): PreparedCall {
  const entry = resolveTool(catalog, name, caller);
  try {
    const levels = catalog.settings.limits.nesting_levels;
    if (nestsDeeperThan(given, levels)) {
      throw new Failure('limit_exceeded', `The arguments nest deeper than ${levels} levels. Flatten them.`);
    }
    if (holdsApprovalToken(given)) {
      throw new Failure(
        'denied',
        'An argument holds an approval link. Give the link to the person: no tool may use it.',
      );
    }
    const args = checkArguments(entry.tool, entry.published.restore(given));
    entry.expansion.current();
    return { entry, args, caller };
  } catch (error) {
    const failure = nameFailure(entry, toFailure(error), { notSent: true });
    reportRefusal(factsOf({ entry, caller }), failure);
    throw failure;
  }
}

/** Identifies one exact call, so that an approval cannot be used for another. */
export function approvalOf({ entry, args, fingerprint = entry.fingerprint }: PreparedCall): string {
  return hashJson([fingerprint, args]);
}

export function performCall(
  catalog: Catalog,
  call: PreparedCall,
  options: CallOptions = {},
): Promise<Output> {
  return observeCall({
    facts: Object.assign(factsOf(call), options.place),
    trace: options.trace,
    work(trace) {
      const sending = () => send(catalog, call, options, trace);
      if (!isDebugging()) return sending();
      return import('./debug-call.ts').then(({ debugCall }) => debugCall(call.entry, call.args, sending));
    },
    isError: (output) => output.kind === 'mcp' && output.result.isError,
  });
}

export function factsOf({ entry, caller }: Pick<PreparedCall, 'entry' | 'caller'>): CallFacts {
  return {
    caller: caller.name,
    tool: entry.name,
    protocol: entry.tool.template.call_template_type,
    registered: entry.source.spec.origin === 'registered' || undefined,
  };
}

async function send(
  catalog: Catalog,
  call: PreparedCall,
  options: CallOptions,
  trace: CallOptions['trace'],
): Promise<Output> {
  const { entry, args } = call;
  const { processors, source } = entry;
  const release = source.hold();
  try {
    admitCall(catalog, call, options.approval);
    const template = entry.expansion.current();
    const protocol = entry.builtIn?.protocol ?? (await catalog.protocols.load(template.call_template_type));
    const context = contextOf(entry, options, trace);
    const output = await protocol.call(template, new Arguments(args, entry.tool.inputs), context);
    // Masking comes first, since a credential that `limit_strings` had cut in two would not be found.
    return postProcess(redact(output, source.secrets), processors);
  } catch (error) {
    throw nameFailure(entry, toFailure(error));
  } finally {
    release();
  }
}

/** Every field is named, since spreading the source's and adding more takes V8 several times as long. */
function contextOf(entry: Entry, options: CallOptions, trace: CallOptions['trace']): CallContext {
  const { context, processors, tool, rule } = entry;
  const { secrets } = context;
  const { progress } = options;
  return {
    manual: context.manual,
    limits: context.limits,
    replyLimit: context.replyLimit,
    network: context.network,
    pool: context.pool,
    secrets,
    variables: context.variables,
    folders: context.folders,
    toolsChanged: context.toolsChanged,
    warn: context.warn,
    tool,
    trace,
    signal: options.signal ?? context.signal,
    workingFolder: options.workingFolder ?? context.workingFolder,
    runFolder: options.runFolder,
    elicit: options.elicit,
    timeoutSeconds: shorterOf(options.timeoutSeconds, rule.timeout_seconds),
    processItem:
      processors.length > 0 ? (json) => processText(secrets.maskResult(json), processors) : undefined,
    progress:
      progress &&
      ((update) => progress({ ...update, message: update.message && secrets.maskResult(update.message) })),
  };
}

/** Throws unless policy lets the call go now. */
export function admitCall(catalog: Catalog, call: PreparedCall, approval: string | undefined): void {
  const { rule, fullName } = call.entry;
  if (rule.confirm && approval !== approvalOf(call)) {
    throw new Failure(
      'confirmation_required',
      'It needs the approval of the person, which it does not have.',
      { notSent: true },
    );
  }
  const limit = rule.rate_limit;
  const retryAfterMs = limit ? catalog.rateLimiter.take(`${call.caller.name}\n${fullName}`, limit) : 0;
  if (limit && retryAfterMs > 0) {
    throw new Failure(
      'rate_limited',
      `Its rate limit is ${limit.calls} calls in ${limit.per_seconds} s. Wait ${Math.ceil(retryAfterMs / 1000)} s and try again.`,
      { notSent: true, transient: true, retryAfterMs },
    );
  }
}

/** An envelope may shorten the operator's time limit, but not lengthen it. */
export function shorterOf(asked: number | undefined, ruled: number | undefined): number | undefined {
  return asked && ruled ? Math.min(asked, ruled) : (asked ?? ruled);
}

function nameFailure(entry: Entry, cause: Failure, more: Failure['details'] = {}): Failure {
  const { code, message, details } = cause;
  // It holds only names, and the key to set must stay readable even if a value happens to be part of it.
  const shown = code === 'missing_variable' ? message : entry.source.secrets.maskError(message);
  return new Failure(code, `${entry.name} failed: ${shown}`, { ...details, ...more, cause });
}
