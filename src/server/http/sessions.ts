import { WebStandardStreamableHTTPServerTransport, type Server } from '@modelcontextprotocol/server';
import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Caller } from '../../catalog/caller.ts';
import type { Service } from '../../service/service.ts';
import { createMcpServer } from '../mcp/server.ts';
import { HttpRefusal } from '../web/reply.ts';
import { releaseCancelledRequests } from './cancelled-requests.ts';

interface Session {
  owner: string;
  server: Server;
  transport: WebStandardStreamableHTTPServerTransport;
  /** The responses that are still being sent. */
  open: Set<ServerResponse>;
  expiry: NodeJS.Timeout;
}

/** Sessions for clients up to revision 2025-11-25, without which a question could not reach them. */
export class Sessions {
  readonly #service: Service;
  /** The least recently used first. */
  readonly #sessions = new Map<string, Session>();

  constructor(service: Service) {
    this.#service = service;
  }

  get size(): number {
    return this.#sessions.size;
  }

  async create(caller: Caller): Promise<string> {
    const id = randomUUID();
    const server = await createMcpServer(this.#service, caller, 'legacy');
    const transport = new WebStandardStreamableHTTPServerTransport({ sessionIdGenerator: () => id });
    await server.connect(transport);
    releaseCancelledRequests(server, transport);
    this.#makeRoom(caller);
    const open: Session['open'] = new Set();
    const expire = () => (open.size === 0 ? this.end(id) : undefined);
    const expiry = setTimeout(expire, this.#service.catalog.settings.limits.session_seconds * 1000).unref();
    server.onclose = () => this.end(id);
    this.#sessions.set(id, { owner: caller.name, server, transport, open, expiry });
    return id;
  }

  /** The session's transport. The session does not expire while the response is open. */
  use(id: string, caller: Caller, response: ServerResponse): Session['transport'] {
    const session = this.#sessions.get(id);
    // 404 is what tells a client to start a new session.
    if (session?.owner !== caller.name)
      throw new HttpRefusal(404, 'Session not found. Initialize a new one.', { rpcCode: -32_001 });
    this.#sessions.delete(id);
    this.#sessions.set(id, session);
    session.open.add(response);
    response.once('close', () => {
      session.open.delete(response);
      if (this.#sessions.has(id)) session.expiry.refresh();
    });
    return session.transport;
  }

  end(id: string): void {
    const session = this.#sessions.get(id);
    this.#sessions.delete(id);
    clearTimeout(session?.expiry);
    session?.server.close().catch(() => {});
  }

  announceTools(): void {
    for (const { server } of this.#sessions.values()) server.sendToolListChanged().catch(() => {});
  }

  close(): void {
    for (const id of this.#sessions.keys()) this.end(id);
  }

  /** A caller's own sessions go first, so that one caller cannot push out the others. */
  #makeRoom(caller: Caller): void {
    const max = this.#service.catalog.settings.limits.sessions;
    if (this.#sessions.size < max) return;
    const idle = [...this.#sessions].filter(
      ([, { open }]) => ![...open].some(({ req }) => req.method === 'POST'),
    );
    const [id] = idle.find(([, { owner }]) => owner === caller.name) ?? idle[0] ?? [];
    if (id === undefined)
      throw new HttpRefusal(
        503,
        `All ${max} sessions are busy. Try again, or raise "limits.sessions" in the config.`,
      );
    this.end(id);
  }
}
