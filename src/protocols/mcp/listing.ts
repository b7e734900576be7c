import type { Failure } from '../../support/failure.ts';
import { withDeadline } from '../deadline.ts';
import type { DiscoveredTool, Omission, SourceContext } from '../protocol.ts';
import { explain } from './failures.ts';
import { listOffers } from './offers.ts';
import type { Server } from './server.ts';
import { upstreamOf, type Upstream } from './upstream.ts';

// A sibling's every change would otherwise start a broken server again.
const FAILURE_LIFETIME_MS = 30_000;
const CHANGE_DELAY_MS = 50;

export function listingOf(server: Server, withResources: boolean, context: SourceContext): Promise<Listing> {
  return context.pool.get(
    `mcp-listing:${withResources}:${server.key}`,
    async () => new Listing(await upstreamOf(server, context), withResources),
  );
}

/** What one server last said it offers. It is asked again only when that may have changed. */
export class Listing {
  tools: DiscoveredTool[] = [];
  /** One line for each tool that is left out. */
  omissions: Omission[] = [];
  failure: Failure | undefined;
  hasListed = false;
  /** Resolves when a listing next ends or the server announces a change. */
  news: Promise<void>;
  readonly #upstream: Upstream;
  readonly #withResources: boolean;
  #tell = () => {};
  #loading: Promise<void> | undefined;
  #freshUntil = 0;
  #change: NodeJS.Timeout | undefined;

  constructor(upstream: Upstream, withResources: boolean) {
    this.#upstream = upstream;
    this.#withResources = withResources;
    this.news = new Promise((resolve) => (this.#tell = resolve));
    upstream.onChange((what) => {
      if (what === 'tools' || withResources) this.#noteChange();
    });
  }

  get isLoading(): boolean {
    return this.#loading !== undefined;
  }

  /** Never rejects: see `failure`. */
  refresh(): Promise<void> {
    if (Date.now() >= this.#freshUntil) this.#loading ??= this.#load();
    return this.#loading ?? Promise.resolve();
  }

  expire(): void {
    this.#freshUntil = 0;
  }

  close(): void {
    clearTimeout(this.#change);
  }

  async #load(): Promise<void> {
    const { server, context } = this.#upstream;
    try {
      const offers = await this.#upstream.use(context.signal, (session) =>
        withDeadline(context, server.connectSeconds, (timed) =>
          listOffers(session, this.#withResources, timed),
        ),
      );
      this.tools = offers.tools;
      this.omissions = offers.omissions;
      this.failure = undefined;
      this.hasListed = true;
      this.#freshUntil = Infinity;
    } catch (error) {
      this.failure = explain(error, server.label);
      this.#freshUntil = Date.now() + FAILURE_LIFETIME_MS;
    }
    this.#loading = undefined;
    this.#announce();
  }

  #noteChange(): void {
    this.#change ??= setTimeout(() => {
      this.#change = undefined;
      // A listing that is under way may have been answered before the change.
      if (this.isLoading) return this.#noteChange();
      this.expire();
      this.#announce();
      this.#upstream.context.toolsChanged();
    }, CHANGE_DELAY_MS).unref();
  }

  #announce(): void {
    this.#tell();
    this.news = new Promise((resolve) => (this.#tell = resolve));
  }
}
