import { debugError, isDebugging } from './debug.ts';

/** Stable names for what went wrong. Programs may rely on them; messages may change. */
export type FailureCode =
  | 'usage'
  | 'invalid_document'
  | 'invalid_arguments'
  | 'invalid_envelope'
  | 'unknown_tool'
  | 'not_found'
  | 'missing_variable'
  | 'denied'
  | 'confirmation_required'
  | 'rate_limited'
  | 'limit_exceeded'
  | 'unsupported'
  | 'unreachable'
  | 'upstream_error'
  | 'timeout'
  | 'cancelled'
  | 'store_error'
  | 'internal';

export interface FailureDetails {
  /** The request never left, so repeating it cannot repeat a write. */
  notSent?: boolean;
  /** The same request may well succeed later. */
  transient?: boolean;
  retryAfterMs?: number;
  /** Where in a document the fault is, counted from 1. */
  position?: { line: number; column: number };
  /** The file that `position` is in. */
  file?: string;
}

/** An expected failure, whose message names the cause and the fix. */
export class Failure extends Error {
  override readonly name = 'Failure';
  readonly code: FailureCode;
  readonly details: FailureDetails;

  constructor(code: FailureCode, message: string, { cause, ...details }: FailureDetails & ErrorOptions = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.details = details;
  }
}

/** A manual, a config or another document that cannot be used as it is. */
export function invalidDocument(message: string, details?: FailureDetails & ErrorOptions): Failure {
  return new Failure('invalid_document', message, details);
}

/** A command line or a setting that is wrong. */
export function usageFailure(message: string, details?: ErrorOptions): Failure {
  return new Failure('usage', message, details);
}

/** Arguments with which no call is made. */
export function refuseArgument(message: string, cause?: unknown): Failure {
  return new Failure('invalid_arguments', message, { notSent: true, cause });
}

/** Any error as a `Failure`. One that is none and is given no `code` was not expected, and says how to learn more. */
export function toFailure(error: unknown, code?: FailureCode): Failure {
  if (error instanceof Failure) return error;
  if (code) return new Failure(code, messageOf(error), { cause: error });
  debugError(error);
  const advice = isDebugging()
    ? 'Its stack is in the log.'
    : 'To log its stack, start utcp-wuce with --debug or UTCP_WUCE_DEBUG=1.';
  return new Failure('internal', `Unexpected error (${messageOf(error)}). ${advice}`, { cause: error });
}

/** An error's `Failure` with another message, code or details, and with the error as its cause. */
export function amendFailure(
  error: unknown,
  {
    message = (text) => text,
    code,
    ...details
  }: FailureDetails & { message?: (text: string) => string; code?: FailureCode },
): Failure {
  const failure = toFailure(error);
  return new Failure(code ?? failure.code, message(failure.message), {
    ...failure.details,
    ...details,
    cause: error,
  });
}

/** The message of an error with its cause, since "fetch failed" alone helps nobody. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // A failure's message is complete and masked, and that of its cause may not be.
  if (error instanceof Failure) return error.message;
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  const cause = error.cause instanceof Error ? messageOf(error.cause) : '';
  return cause && !error.message.includes(cause) ? `${error.message}: ${cause}` : error.message;
}

/** The code of a Node system error, such as `ENOENT`. */
export function systemCode(error: unknown): string | undefined {
  const code = typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

/** For `catch`: gives nothing for a thing that was not found, and throws any other error. */
export function ignoreNotFound(error: unknown): undefined {
  if (!(error instanceof Failure && error.code === 'not_found')) throw error;
}

/** What `work` gives, or nothing if it throws. */
export function ignoreErrors<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
