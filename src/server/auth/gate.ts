import type { IncomingMessage } from 'node:http';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { RateLimiter } from '../../catalog/rate-limiter.ts';
import type { RateLimit } from '../../manual/limits.ts';
import type { ServerConfig } from '../../manual/server.ts';
import type { Service } from '../../service/service.ts';
import { HttpRefusal } from '../web/reply.ts';
import type { Site } from '../web/site.ts';
import type { Rights, Admission } from './admission.ts';
import type { Authenticator } from './index.ts';

const LOCAL_RIGHTS: Rights = { ...LOCAL_CALLER, metrics: true };
const TEAM_RATE: RateLimit = { calls: 6000, per_seconds: 60 };
const TEAM_REQUEST_BYTES = 4 * 1024 * 1024;

/** Lets requests in: who is it, and is it within that caller's limits? */
export class Gate {
  readonly site: Site;
  /** Absent on a server without authentication. */
  readonly auth: Authenticator | undefined;
  readonly #limiter = new RateLimiter();
  readonly #rate: RateLimit | undefined;
  readonly #bytes: number;

  constructor(
    service: Service,
    config: ServerConfig | undefined,
    site: Site,
    auth: Authenticator | undefined,
  ) {
    this.site = site;
    this.auth = auth;
    this.#rate = config?.rate_limit ?? (auth && TEAM_RATE);
    this.#bytes =
      config?.request_bytes ?? (auth ? TEAM_REQUEST_BYTES : service.catalog.settings.limits.document_bytes);
  }

  async admit(request: IncomingMessage): Promise<Admission> {
    const caller = this.auth
      ? await this.auth.identify(request.headers, this.site.originOf(request))
      : LOCAL_RIGHTS;
    const rate = caller.rate_limit ?? this.#rate;
    const charge = (requests: number) => {
      for (let count = 0; rate && count < requests; count++) this.charge(caller.name, rate);
    };
    charge(1);
    return { caller, maxBytes: caller.request_bytes ?? this.#bytes, charge };
  }

  /** Each `rate` has its own count, so that a caller's tokens with different limits do not share one. */
  charge(caller: string, rate: RateLimit): void {
    const wait = Math.ceil(this.#limiter.take(`${caller}\n${rate.calls}/${rate.per_seconds}`, rate) / 1000);
    if (wait === 0) return;
    throw new HttpRefusal(
      429,
      `Your limit is ${rate.calls} requests in ${rate.per_seconds} s. Wait ${wait} s and try again.`,
      { headers: { 'retry-after': String(wait) }, caller },
    );
  }
}
