import { amendFailure, toFailure, type FailureCode } from '../../support/failure.ts';
import { shorten } from '../../support/text.ts';
import { untilAborted, withDeadline } from '../deadline.ts';
import { MAX_QUOTED_CHARACTERS } from '../failures.ts';
import type { CallContext, PlainOutput } from '../protocol.ts';

/** What a stream has delivered so far. */
export interface Arrived {
  /** Such as "3 items". Absent while there is nothing. */
  readonly amount: string | undefined;
  /** A filter has dropped something, so an empty result is an answer and not silence. */
  readonly hasSkipped?: boolean;
  toOutput(): PlainOutput;
}

// An error that the service itself reports is not among these: that fails the call.
const CUTS: readonly FailureCode[] = ['timeout', 'limit_exceeded', 'unreachable'];

/**
 * Reads a stream within a time limit. When time, a limit or a broken connection cuts it short, what has
 * arrived is returned with a notice. If nothing has, the call fails.
 */
export async function readOrCut(
  context: CallContext,
  seconds: number | undefined,
  arrived: () => Arrived,
  read: (timed: CallContext) => Promise<void>,
): Promise<PlainOutput> {
  try {
    const limit = seconds ?? context.limits.stream_seconds;
    await withDeadline(context, limit, (timed) => untilAborted(timed.signal, read(timed)));
    return arrived().toOutput();
  } catch (error) {
    const { code, message } = toFailure(error);
    const amount = arrived().amount ?? (code === 'timeout' && arrived().hasSkipped ? '0 items' : undefined);
    if (amount === undefined || code === 'cancelled') throw error;
    const output = arrived().toOutput();
    if (CUTS.includes(code)) return { ...output, notice: describeCut(amount, { message }, context) };
    const shown = output.kind === 'text' ? `: ${excerpt(output.text, context)}` : '.';
    const withOutput = `${message}\nBefore that it sent ${amount}${shown}`;
    throw amendFailure(error, { message: () => withOutput, notSent: false });
  }
}

/** The notice that marks a result as partial. */
export function describeCut(
  amount: string,
  cause: { message: string },
  { secrets }: Pick<CallContext, 'secrets'>,
): string {
  return `Partial result: the stream was cut short after ${amount}. ${secrets.maskError(cause.message)}`;
}

/** Masks first, since a credential that is cut in two would no longer be found. */
export function excerpt(text: string, { secrets }: Pick<CallContext, 'secrets'>): string {
  return shorten(secrets.maskResult(text), MAX_QUOTED_CHARACTERS);
}
