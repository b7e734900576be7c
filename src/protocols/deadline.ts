import { Failure } from '../support/failure.ts';
import type { SourceContext } from './protocol.ts';

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Waits without using up the time limit, as for a person's answer. */
export type OffClock = <Result>(waiting: Promise<Result>) => Promise<Result>;

/**
 * Runs work in a context whose signal aborts on cancellation or after `seconds`, by default `http_seconds`.
 * Its `reason` is the `Failure` that is thrown if the work then fails.
 */
export async function withDeadline<Context extends SourceContext, Result>(
  context: Context,
  templateSeconds: number | undefined,
  work: (timed: Context, offClock: OffClock) => Promise<Result>,
): Promise<Result> {
  if (context.signal.aborted) throw cancelled(true);
  const seconds = context.timeoutSeconds ?? templateSeconds ?? context.limits.http_seconds;
  const controller = new AbortController();
  const cancel = () => controller.abort(cancelled(false));
  const clock = startClock(seconds * 1000, () => controller.abort(timedOut(seconds)));
  context.signal.addEventListener('abort', cancel);
  try {
    return await work({ ...context, signal: controller.signal }, clock.offClock);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    clock.stop();
    context.signal.removeEventListener('abort', cancel);
  }
}

/** Stops waiting for shared work, such as the opening of a pooled connection, when the signal aborts. */
export function untilAborted<Result>(signal: AbortSignal, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

function startClock(milliseconds: number, ring: () => void): { stop: () => void; offClock: OffClock } {
  let left = Math.min(milliseconds, MAX_TIMER_MS);
  let since = performance.now();
  let timer = setTimeout(ring, left);
  let pauses = 0;
  const stop = () => {
    clearTimeout(timer);
    if (pauses++ === 0) left -= performance.now() - since;
  };
  const offClock: OffClock = (waiting) => {
    stop();
    return waiting.finally(() => {
      if (--pauses > 0) return;
      since = performance.now();
      timer = setTimeout(ring, Math.max(0, left));
    });
  };
  return { stop, offClock };
}

function cancelled(notSent: boolean): Failure {
  return new Failure('cancelled', 'The call was cancelled.', { notSent });
}

function timedOut(seconds: number): Failure {
  return new Failure(
    'timeout',
    `It timed out after ${seconds} s. To allow longer, raise the template's "timeout" or set "timeout_seconds" in a policy rule.`,
    { transient: true },
  );
}
