import { randomUUID } from 'node:crypto';
import type { DataChannel, PeerConnection } from 'node-datachannel';
import { sizeFailure, type Limits } from '../../manual/limits.ts';
import { Failure } from '../../support/failure.ts';
import { isObject, parseJsonOrText, stringifyJson, type JsonObject } from '../../support/json.ts';
import { untilAborted } from '../deadline.ts';
import { notSentFailure, transientFailure } from '../failures.ts';

export interface PeerOptions {
  /** How messages begin, such as `The peer "lab"`. */
  peerId: string;
  /** It uses the Go SDK's messages, which have no `type`. */
  speaksGo: boolean;
  limits: Limits;
  onClose(): void;
}

/** A data channel that is kept open, on which replies are matched to requests by id. */
export class Peer {
  readonly speaksGo: boolean;
  /** Resolves when the channel is open, and rejects if the connection ends before that. */
  readonly opened: Promise<void>;
  /** The tools or the manual that came with the handshake, if any. */
  greeting: JsonObject | undefined;
  readonly #connection: PeerConnection;
  readonly #channel: DataChannel;
  readonly #options: PeerOptions;
  readonly #ended = new AbortController();
  readonly #waiting = new Map<string, { resolve(reply: JsonObject): void; reject(failure: Failure): void }>();
  #strayBytes = 0;

  constructor(connection: PeerConnection, channel: DataChannel, options: PeerOptions) {
    this.#connection = connection;
    this.#channel = channel;
    this.#options = options;
    this.speaksGo = options.speaksGo;
    this.opened = untilAborted(this.#ended.signal, new Promise((resolve) => channel.onOpen(resolve)));
    this.opened.catch(() => {});
    channel.onMessage((data) => this.#receive(data));
    channel.onClosed(() => this.close());
    channel.onError(() => this.close());
    connection.onStateChange((state) => {
      if (['disconnected', 'failed', 'closed'].includes(state)) this.close();
    });
  }

  async request(fields: JsonObject, signal: AbortSignal): Promise<JsonObject> {
    signal.throwIfAborted();
    const id = randomUUID();
    this.#send(stringifyJson({ ...fields, id }));
    try {
      return await untilAborted(
        signal,
        new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject })),
      );
    } finally {
      this.#waiting.delete(id);
      if (signal.aborted) this.#giveUp(id, signal.reason as Failure);
    }
  }

  close(failure?: Failure): void {
    if (this.#ended.signal.aborted) return;
    const message = `The peer "${this.#options.peerId}" closed the connection before it had answered. The request may have been carried out.`;
    const reason = failure ?? transientFailure(message);
    this.#ended.abort(reason);
    this.#options.onClose();
    for (const call of this.#waiting.values()) call.reject(reason);
    this.#channel.close();
    this.#connection.close();
  }

  #send(text: string): void {
    const { peerId } = this.#options;
    const size = Buffer.byteLength(text);
    try {
      const maxBytes = this.#channel.maxMessageSize();
      if (size <= maxBytes) return void this.#channel.sendMessage(text);
      const message = `The request has ${size} bytes, but the peer "${peerId}" takes at most ${maxBytes}. Send less, or raise the peer's largest message size.`;
      throw notSentFailure('limit_exceeded', message);
    } catch (error) {
      if (error instanceof Failure) throw error;
      this.close();
      throw new Failure(
        'unreachable',
        `The peer "${peerId}" has closed the connection. Call again to open a new one.`,
        { notSent: true, transient: true, cause: error },
      );
    }
  }

  #giveUp(id: string, { code }: Failure): void {
    try {
      if (!this.speaksGo) this.#send(stringifyJson({ type: 'tool_cancel', id }));
    } catch {
      return;
    }
    // A peer that has died is only noticed after half a minute, and the next call should not wait for that.
    if (code === 'timeout' && this.#waiting.size === 0) this.close();
  }

  #receive(data: string | Buffer | ArrayBuffer): void {
    const maxBytes = this.#options.limits.reply_bytes;
    const size = Buffer.byteLength(data);
    if (this.#ended.signal.aborted) return;
    if (size + this.#strayBytes > maxBytes)
      return this.close(sizeFailure('The reply', maxBytes, 'reply_bytes'));
    const message = parseJsonOrText(typeof data === 'string' ? data : new TextDecoder().decode(data));
    const call = isObject(message) && isReply(message) ? this.#waiting.get(message.id as string) : undefined;
    // What answers nothing counts against the limit while a call waits, which bounds a flood.
    this.#strayBytes = call || this.#waiting.size === 0 ? 0 : this.#strayBytes + size;
    call?.resolve(message as JsonObject);
  }
}

function isReply({ type }: JsonObject): boolean {
  return type === undefined || type === 'tool_response' || type === 'tools' || type === 'error';
}
