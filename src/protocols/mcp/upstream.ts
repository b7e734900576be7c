import { setMaxListeners } from 'node:events';
import { untilAborted } from '../deadline.ts';
import { Pool } from '../pool.ts';
import type { SourceContext } from '../protocol.ts';
import { connect } from './connect.ts';
import { ServerFailure, StaleSession } from './failures.ts';
import type { Server } from './server.ts';
import type { Changed, Session } from './session.ts';

export function upstreamOf(server: Server, context: SourceContext): Promise<Upstream> {
  return context.pool.get(`mcp:${server.key}`, () => new Upstream(server, context));
}

/** One server over time: its session is opened on first use, shared, and replaced once it has ended. */
export class Upstream {
  readonly server: Server;
  /** Its signal aborts when the source closes, and not with the call that happened to come first. */
  readonly context: SourceContext;
  readonly #closing = new AbortController();
  readonly #listeners: ((what: Changed) => void)[] = [];
  #opening: Promise<Session> | undefined;
  #hasOpened = false;

  constructor(server: Server, context: SourceContext) {
    this.server = server;
    // With a pool of its own, its connections last until the session has been ended.
    this.context = {
      ...context,
      pool: new Pool(),
      signal: this.#closing.signal,
      timeoutSeconds: undefined,
      trace: undefined,
    };
    setMaxListeners(0, this.#closing.signal);
  }

  onChange(listener: (what: Changed) => void): void {
    this.#listeners.push(listener);
  }

  /** Work that an HTTP server refuses because it has forgotten the session is tried once on a new one. */
  async use<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    const attempt = async () => {
      const session = await untilAborted(signal, this.session());
      return session.hold(() => work(session));
    };
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof StaleSession) return attempt();
      throw error;
    }
  }

  async session(): Promise<Session> {
    const kept = this.#opening;
    const session = await kept;
    if (session && (await session.isUsable())) return session;
    if (session && this.server.transport === 'stdio' && this.server.auto_restart === false) {
      const message = `${this.server.label} has ended, and "auto_restart" is false. Restart utcp-wuce, or remove that setting.`;
      throw new ServerFailure('unreachable', message, { notSent: true });
    }
    if (this.#opening === kept || this.#opening === undefined) this.#opening = this.#open();
    return this.#opening;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#opening?.then((session) => session.close()).catch(() => {});
    await this.context.pool.close();
  }

  async #open(): Promise<Session> {
    const announce = (what: Changed) => {
      for (const listener of this.#listeners) listener(what);
    };
    try {
      const session = await connect(this.server, this.context, announce);
      // A server that has been restarted may be another version.
      if (this.#hasOpened) announce('tools');
      this.#hasOpened = true;
      return session;
    } catch (error) {
      this.#opening = undefined;
      throw error;
    }
  }
}
