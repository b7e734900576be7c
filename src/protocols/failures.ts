import { Failure, type FailureCode, type FailureDetails } from '../support/failure.ts';

/** How much of a service's own text a failure or a progress message quotes. */
export const MAX_QUOTED_CHARACTERS = 4000;

/** A failure from before the request left, so that calling again cannot repeat a write. */
export function notSentFailure(code: FailureCode, message: string, cause?: unknown): Failure {
  return new Failure(code, message, { notSent: true, cause });
}

/** A connection that did not open or ended too early, where another may well do. */
export function transientFailure(message: string, cause?: unknown): Failure {
  return new Failure('unreachable', message, { transient: true, cause });
}

export function isTimeout(error: unknown): boolean {
  return error instanceof Failure && error.code === 'timeout';
}

export function isTransientStatus(httpStatus: number): boolean {
  return httpStatus >= 500 || httpStatus === 408 || httpStatus === 429;
}

/** A service that was reached, and refused the call or answered with something unusable. */
export function upstreamFailure(message: string, details?: FailureDetails & ErrorOptions): Failure {
  return new Failure('upstream_error', message, details);
}
