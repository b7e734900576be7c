import { PlanningFailure } from '../../envelope/faults.ts';
import { toFailure, type FailureCode } from '../../support/failure.ts';

const STATUSES: Record<FailureCode, number> = {
  usage: 400,
  invalid_arguments: 400,
  invalid_envelope: 400,
  denied: 403,
  confirmation_required: 403,
  unknown_tool: 404,
  not_found: 404,
  limit_exceeded: 422,
  rate_limited: 429,
  internal: 500,
  missing_variable: 500,
  unsupported: 501,
  invalid_document: 502,
  unreachable: 502,
  upstream_error: 502,
  cancelled: 503,
  store_error: 503,
  timeout: 504,
};

/** A failure as a program gets it. */
export function describeFailure(error: unknown) {
  const { code, message, details } = toFailure(error);
  return {
    status: STATUSES[code],
    code,
    message,
    faults: error instanceof PlanningFailure ? error.faults : undefined,
    retryAfter: details.retryAfterMs === undefined ? undefined : Math.ceil(details.retryAfterMs / 1000),
  };
}
