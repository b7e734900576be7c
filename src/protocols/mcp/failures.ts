import { ProtocolError, SdkError, SdkErrorCode, SdkHttpError, SseError } from '@modelcontextprotocol/client';
import { Failure, messageOf } from '../../support/failure.ts';
import { stringifyJson } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { isTransientStatus, MAX_QUOTED_CHARACTERS } from '../failures.ts';

/** A failure whose message already names the server. */
export class ServerFailure extends Failure {}

/** An HTTP server no longer knows the session, so it has not carried out the request. */
export class StaleSession extends ServerFailure {
  constructor(label: string) {
    const message = `${label} does not know the session that it has just opened. If it runs as several instances, route a session to one of them.`;
    super('unreachable', message, { notSent: true, transient: true });
  }
}

/** The `Failure` that the SDK has wrapped in an error of its own, if any. */
export function failureIn(error: unknown): Failure | undefined {
  if (error instanceof Failure) return error;
  return error instanceof Error ? failureIn(error.cause) : undefined;
}

export function statusIn(error: unknown): number | undefined {
  if (error instanceof SseError) return error.code;
  return error instanceof SdkHttpError ? error.status : undefined;
}

/** Any error as a `Failure` that names the server. */
export function explain(error: unknown, label: string): Failure {
  const failure = failureIn(error);
  if (failure) {
    if (failure instanceof ServerFailure || failure.code === 'cancelled') return failure;
    return new ServerFailure(failure.code, `${label} failed. ${failure.message}`, {
      ...failure.details,
      cause: failure,
    });
  }
  const status = statusIn(error);
  if (status !== undefined) return explainStatus(status, error, label);
  if (error instanceof ProtocolError) {
    const data = error.data === undefined ? '' : `\n${stringifyJson(error.data)}`;
    const said = shorten(error.message + data, MAX_QUOTED_CHARACTERS);
    return new ServerFailure('upstream_error', `${label} answered with error ${error.code}: ${said}`, {
      cause: error,
    });
  }
  if (error instanceof SdkError && error.code === SdkErrorCode.ConnectionClosed)
    return brokenOff(label, error);
  const reason = shorten(messageOf(error), MAX_QUOTED_CHARACTERS);
  return new ServerFailure('upstream_error', `${label} gave a reply that is not valid MCP: ${reason}`, {
    cause: error,
  });
}

export function brokenOff(label: string, cause?: unknown): Failure {
  const message = `${label} closed the connection before it had answered. The request may have been carried out.`;
  return new ServerFailure('unreachable', message, { transient: true, cause });
}

function explainStatus(status: number, error: unknown, label: string): Failure {
  const text = error instanceof SdkHttpError ? error.data.text : undefined;
  const body = typeof text === 'string' && text ? `\n${shorten(text, MAX_QUOTED_CHARACTERS)}` : '';
  let hint = '';
  if (status === 401 || status === 403) hint = ' Check its "auth" or "headers".';
  else if (status < 400 || status === 404 || status === 405) hint = ' Check its "url".';
  return new ServerFailure('upstream_error', `${label} answered HTTP ${status}.${hint}${body}`, {
    transient: isTransientStatus(status),
    cause: error,
  });
}
