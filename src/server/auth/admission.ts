import type { Caller } from '../../catalog/caller.ts';
import type { RateLimit } from '../../manual/limits.ts';

/** What a key or a token allows. */
export interface Rights extends Caller {
  metrics: boolean;
  rate_limit?: RateLimit;
  request_bytes?: number;
}

/** A request that has been let in. */
export interface Admission {
  caller: Rights;
  /** The largest body or WebSocket message. */
  maxBytes: number;
  /** Counts against the caller's rate limit the further requests that a batch holds. Throws 429. */
  charge(requests: number): void;
}
