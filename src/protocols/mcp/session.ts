import { Client, ProtocolError, type RequestOptions, type Transport } from '@modelcontextprotocol/client';
import type { Failure } from '../../support/failure.ts';
import { pause } from '../../support/time.ts';
import { PRODUCT } from '../../support/version.ts';
import { isTimeout } from '../failures.ts';
import { ACCEPT_ALL } from './content.ts';
import { explain } from './failures.ts';
import { QuestionRouter, type UpstreamCall } from './question-router.ts';

export type Changed = 'tools' | 'resources';
export type Era = 'legacy' | 'auto';

/** Opens a session over one transport, in one era or in whichever the server prefers. */
export type Attempt = (link: Link, era: Era) => Promise<Session>;

/** One request in flight. */
export interface Exchange {
  signal: AbortSignal;
  fail(failure: Failure): void;
  call?: UpstreamCall;
}

/** A transport, with what the SDK's interface for one leaves out. */
export interface Link {
  readonly transport: Transport;
  /** Why it has ended, once it has. */
  readonly failure: Failure | undefined;
  /** New requests belong on a new link, though those in flight may still be answered. */
  readonly isSpent?: boolean;
  /** A program can hang for good, and is then better restarted. */
  readonly canHang?: boolean;
  /** Sends a request in such a way that `currentExchange` can tell what belongs to it. */
  within?<Result>(exchange: Exchange, send: () => Promise<Result>): Promise<Result>;
  currentExchange?(): Exchange | undefined;
  recentOutput?(): string;
  end(): Promise<void>;
}

// Every request has a deadline of ours, which the SDK's default of 60 s would undercut.
const NO_TIMEOUT_MS = 2 ** 31 - 1;
const PING_MS = 2000;
const LISTEN_AGAIN_MS = 1000;

/** One MCP connection, from the handshake to its end. */
export class Session {
  readonly client: Client;
  readonly label: string;
  readonly questions = new QuestionRouter();
  readonly #link: Link;
  #users = 0;
  #isClosed = false;
  #hangs = false;
  #check: Promise<void> | undefined;

  constructor(link: Link, label: string, era: Era, onChange: (what: Changed) => void) {
    this.#link = link;
    this.label = label;
    this.client = new Client(PRODUCT, {
      capabilities: { elicitation: { form: {} } },
      versionNegotiation: { mode: era },
      jsonSchemaValidator: ACCEPT_ALL,
    });
    this.client.onclose = () => (this.#isClosed = true);
    this.client.setNotificationHandler('notifications/tools/list_changed', () => onChange('tools'));
    this.client.setNotificationHandler('notifications/resources/list_changed', () => onChange('resources'));
    this.client.setRequestHandler('elicitation/create', async ({ params }, { mcpReq }) => {
      const call = link.currentExchange?.()?.call ?? (await this.questions.findCall(mcpReq.signal));
      return call.ask(params, mcpReq.signal);
    });
  }

  get isModern(): boolean {
    return this.client.getProtocolEra() === 'modern';
  }

  async start(signal: AbortSignal): Promise<void> {
    await this.client.connect(this.#link.transport, { signal, timeout: NO_TIMEOUT_MS });
    const { tools, resources } = this.client.getServerCapabilities() ?? {};
    const filter = { toolsListChanged: tools?.listChanged, resourcesListChanged: resources?.listChanged };
    if (this.isModern && Object.values(filter).includes(true)) void this.#listen(filter);
  }

  async isUsable(): Promise<boolean> {
    await this.#check;
    this.#closeIfDone();
    return !this.#isClosed && !this.#isSpent;
  }

  /** Keeps a spent session open for as long as the work lasts. */
  async hold<Result>(work: () => Promise<Result>): Promise<Result> {
    this.#users++;
    try {
      return await work();
    } finally {
      this.#users--;
      this.#closeIfDone();
    }
  }

  /** Makes one request, and throws only `Failure`. */
  async exchange<Result>(
    outer: AbortSignal,
    send: (options: RequestOptions) => Promise<Result>,
    call?: UpstreamCall,
  ): Promise<Result> {
    outer.throwIfAborted();
    const controller = new AbortController();
    const { signal } = controller;
    const abort = () => controller.abort(outer.reason);
    outer.addEventListener('abort', abort);
    const request = () => send({ signal, timeout: NO_TIMEOUT_MS });
    let isOver = false;
    const fail = (failure: Failure) => (isOver ? undefined : controller.abort(failure));
    try {
      return await (this.#link.within?.({ signal, fail, call }, request) ?? request());
    } catch (error) {
      if (isTimeout(outer.reason)) this.#checkForHang();
      throw signal.aborted ? signal.reason : (this.#link.failure ?? explain(error, this.label));
    } finally {
      isOver = true;
      outer.removeEventListener('abort', abort);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#link.end();
  }

  get #isSpent(): boolean {
    return this.#hangs || this.#link.isSpent === true;
  }

  #closeIfDone(): void {
    if (this.#isSpent && this.#users === 0) void this.close();
  }

  #checkForHang(): void {
    if (!this.#link.canHang) return;
    const options = { timeout: PING_MS };
    this.#check = (this.isModern ? this.client.discover(options) : this.client.ping(options)).then(
      () => {},
      (error: unknown) => {
        this.#hangs ||= !(error instanceof ProtocolError);
        this.#closeIfDone();
      },
    );
  }

  /** In the modern era changes are announced only on a stream that the client keeps open. */
  async #listen(filter: Parameters<Client['listen']>[0]): Promise<void> {
    for (let waitMs = LISTEN_AGAIN_MS; !this.#isClosed; waitMs = Math.min(waitMs * 2, 60_000)) {
      await this.client.listen(filter).then(
        ({ closed }) => closed,
        () => {},
      );
      await pause(waitMs);
    }
  }
}
