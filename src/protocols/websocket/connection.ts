import type { WebSocket } from 'ws';
import { sizeFailure } from '../../manual/limits.ts';
import { Failure, systemCode } from '../../support/failure.ts';
import { untilAborted } from '../deadline.ts';
import { upstreamFailure } from '../failures.ts';
import { connectionFailure } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';

/** A text message as a string, a binary one as bytes. */
export type Frame = string | Buffer;

const CLEAN_CLOSE_CODES = [1000, 1001, 1005];
const CLOSE_GRACE_MS = 500;
const MAX_PINGS_A_SECOND = 1000;

/** An open WebSocket with one reader. It stops receiving while messages wait, so a flood takes no memory. */
export class Connection {
  readonly host: string;
  readonly #socket: WebSocket;
  readonly #waiting: Frame[] = [];
  #failure: Failure | undefined;
  #closed = false;
  #wake = () => {};
  #pings = { second: 0, count: 0 };

  constructor(socket: WebSocket, host: string, { limits, replyLimit }: SourceContext) {
    this.host = host;
    this.#socket = socket;
    socket.on('message', (data: Buffer, isBinary) => {
      if (this.#closed) return;
      this.#waiting.push(isBinary ? data : data.toString());
      socket.pause();
      this.#wake();
    });
    socket.on('ping', () => this.countPing());
    socket.on('error', (error) => {
      this.#failure ??=
        systemCode(error) === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH'
          ? sizeFailure('The reply', limits[replyLimit], replyLimit, error)
          : connectionFailure(error, host);
      socket.terminate();
    });
    socket.on('close', (code, reason) => {
      if (!this.#closed) this.#failure ??= describeClose(host, code, reason.toString());
      this.#closed = true;
      this.#wake();
    });
  }

  /** The subprotocol that the server chose. */
  get protocol(): string {
    return this.#socket.protocol;
  }

  get isOpen(): boolean {
    return this.#socket.readyState === this.#socket.OPEN;
  }

  get hasUnread(): boolean {
    return this.#waiting.length > 0;
  }

  /** Each ping is answered, and the answers pile up here if the server does not read them. */
  countPing(): void {
    const second = Math.floor(performance.now() / 1000);
    if (this.#pings.second !== second) this.#pings = { second, count: 0 };
    if (++this.#pings.count <= MAX_PINGS_A_SECOND) return;
    this.#failure ??= upstreamFailure(`${this.host} sent a flood of pings. Check the service.`);
    this.#socket.terminate();
  }

  /** Pings at this interval, so that proxies do not take the connection for dead. */
  keepAlive(milliseconds: number): void {
    const timer = setInterval(() => this.#socket.ping(), milliseconds).unref();
    this.#socket.once('close', () => clearInterval(timer));
  }

  /** A failure to send shows in `next`. */
  send(frame: Frame, { compress = true } = {}): void {
    this.#socket.send(frame, { compress }, () => {});
  }

  /** The next message, or nothing after a clean close. Throws when the connection broke or the signal aborts. */
  async next(signal: AbortSignal): Promise<Frame | undefined> {
    signal.throwIfAborted();
    while (this.#waiting.length === 0 && !this.#closed) {
      this.#socket.resume();
      await untilAborted(signal, new Promise<void>((resolve) => (this.#wake = resolve)));
    }
    if (this.#waiting.length === 0 && this.#failure) throw this.#failure;
    return this.#waiting.shift();
  }

  async *frames(signal: AbortSignal): AsyncGenerator<Frame> {
    for (let frame; (frame = await this.next(signal)) !== undefined;) yield frame;
  }

  /** Whether the server answers a ping in time. Somebody must be reading meanwhile. */
  ping(milliseconds: number): Promise<boolean> {
    if (!this.isOpen) return Promise.resolve(false);
    return new Promise((resolve) => {
      const settle = (answered: boolean) => {
        clearTimeout(timer);
        this.#socket.off('pong', pass).off('close', fail);
        resolve(answered);
      };
      const [pass, fail] = [() => settle(true), () => settle(false)];
      const timer = setTimeout(fail, milliseconds);
      this.#socket.on('pong', pass).on('close', fail).ping();
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#wake();
    this.#socket.resume();
    this.#socket.close(1000);
    const timer = setTimeout(() => this.#socket.terminate(), CLOSE_GRACE_MS).unref();
    this.#socket.once('close', () => clearTimeout(timer));
  }
}

function describeClose(host: string, code: number, reason: string): Failure | undefined {
  if (CLEAN_CLOSE_CODES.includes(code)) return undefined;
  if (code === 1006) return connectionFailure('it ended without a close frame', host);
  const why = reason ? `: ${reason}` : '.';
  return upstreamFailure(`${host} closed the connection with code ${code}${why}`);
}
