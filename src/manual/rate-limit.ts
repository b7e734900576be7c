import * as z from 'zod';
import { numeric } from './fields.ts';

const positive = numeric(z.number().positive());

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
