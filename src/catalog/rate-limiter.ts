import type { RateLimit } from '../manual/limits.ts';

const SWEEP_ABOVE_KEYS = 10_000;

/** A sliding window of calls for each key. */
export class RateLimiter {
  readonly #expiries = new Map<string, number[]>();

  /** Counts a call and returns 0, or returns the milliseconds until there is room for it. */
  take(key: string, limit: RateLimit): number {
    const now = performance.now();
    if (this.#expiries.size > SWEEP_ABOVE_KEYS) this.#sweep(now);
    const expiries = this.#expiries.get(key) ?? [];
    while ((expiries[0] ?? Infinity) <= now) expiries.shift();
    if (expiries.length >= limit.calls) return (expiries[0] ?? now) - now;
    expiries.push(now + limit.per_seconds * 1000);
    this.#expiries.set(key, expiries);
    return 0;
  }

  #sweep(now: number): void {
    for (const [key, expiries] of this.#expiries)
      if ((expiries.at(-1) ?? 0) <= now) this.#expiries.delete(key);
  }
}
