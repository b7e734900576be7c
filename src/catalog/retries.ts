import { setTimeout as sleep } from 'node:timers/promises';
import type { Output } from '../protocols/protocol.ts';
import { toFailure, type Failure } from '../support/failure.ts';
import { performCall, type CallOptions, type PreparedCall } from './call.ts';
import type { Catalog } from './catalog.ts';

const FIRST_PAUSE_MS = 200;
const MAX_PAUSE_MS = 10_000;
const MAX_RETRY_AFTER_MS = 300_000;

/** Performs a call, and again after a pause where that can help and cannot repeat a write. */
export async function callWithRetries(
  catalog: Catalog,
  call: PreparedCall,
  options: CallOptions,
  retries = call.entry.rule.retries ?? 0,
): Promise<Output> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await performCall(catalog, call, options);
    } catch (error) {
      const failure = toFailure(error);
      const { notSent, retryAfterMs = 0 } = failure.details;
      const isSafe = call.entry.rule.idempotent || notSent;
      if (attempt >= retries || !isSafe || !mayPass(failure) || retryAfterMs > MAX_RETRY_AFTER_MS)
        throw failure;
      const backOff = Math.min(FIRST_PAUSE_MS * 2 ** attempt, MAX_PAUSE_MS) * (1 + Math.random() / 4);
      await sleep(Math.max(backOff, retryAfterMs + 1), undefined, { signal: options.signal }).catch(() =>
        Promise.reject(failure),
      );
    }
  }
}

/** An exit code does not say whether the fault will last, so it gets the benefit of the doubt. */
function mayPass({ code, details }: Failure): boolean {
  return details.transient ?? code === 'upstream_error';
}
