import * as z from 'zod';
import { Failure } from '../support/failure.ts';
import { numeric } from './fields.ts';

const positive = (fallback: number) => numeric(z.number().positive()).default(fallback);

export const limitsSchema = z.object({
  document_bytes: positive(64 * 1024 * 1024),
  reply_bytes: positive(32 * 1024 * 1024),
  nesting_levels: positive(256),
  http_seconds: positive(30),
  command_seconds: positive(120),
  stream_seconds: positive(60),
  stream_items: positive(1000),
  result_characters: positive(50_000),
  result_bytes: positive(1_000_000),
  question_seconds: positive(300),
  run_retention_days: positive(7),
  sessions: positive(1000),
  session_seconds: positive(3600),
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
