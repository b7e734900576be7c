import * as z from 'zod';
import { Failure } from '../support/failure.ts';
import { positive } from './fields.ts';

export const limitsSchema = z.object({
  document_bytes: positive.default(64 * 1024 * 1024),
  reply_bytes: positive.default(32 * 1024 * 1024),
  nesting_levels: positive.default(256),
  http_seconds: positive.default(30),
  command_seconds: positive.default(120),
  stream_seconds: positive.default(60),
  stream_items: positive.default(1000),
  result_characters: positive.default(50_000),
  result_bytes: positive.default(1_000_000),
  question_seconds: positive.default(300),
  run_retention_days: positive.default(7),
  sessions: positive.default(1000),
  session_seconds: positive.default(3600),
});

export type Limits = z.output<typeof limitsSchema>;

export const DEFAULT_LIMITS = limitsSchema.parse({});

export function sizeFailure(what: string, maxBytes: number, setting: keyof Limits, cause?: unknown): Failure {
  return limitFailure(`${what} is larger than ${maxBytes} bytes.`, setting, cause);
}

export function nestingFailure(what: string, levels: number, cause?: unknown): Failure {
  return limitFailure(`${what} nests deeper than ${levels} levels.`, 'nesting_levels', cause);
}

export function limitFailure(excess: string, setting: keyof Limits, cause?: unknown): Failure {
  return new Failure('limit_exceeded', `${excess} Raise "limits.${setting}" in the config to allow it.`, {
    cause,
  });
}

export const rateLimitSchema = z.preprocess(
  parseRate,
  z.strictObject({ calls: positive, per_seconds: positive.default(60) }),
);

export type RateLimit = z.output<typeof rateLimitSchema>;

/** `30` is 30 calls a minute; `"5/s"`, `"30/minute"` and `"100/hour"` name their period. */
function parseRate(value: unknown): unknown {
  if (typeof value !== 'number' && typeof value !== 'string') return value;
  const [, calls, unit = 'm'] =
    /^\s*(\d+)\s*(?:\/\s*([smhd])[a-z]*)?\s*$/.exec(String(value).toLowerCase()) ?? [];
  return calls ? { calls, per_seconds: { s: 1, m: 60, h: 3600, d: 86_400 }[unit] } : value;
}
