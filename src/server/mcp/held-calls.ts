import type { CallToolResult } from '@modelcontextprotocol/server';
import { randomUUID } from 'node:crypto';
import type { Dialog, Reply } from '../../envelope/asker.ts';
import type { ServiceRequest } from '../../service/request.ts';
import { askInReply, invalidState, readReply, type Retry } from './input.ts';

const PREFIX = 'call_';

type Listener = Pick<ServiceRequest, 'signal' | 'progress'>;

const held = new Map<string, { call: HeldCall; hash: string; timer: NodeJS.Timeout }>();

/**
 * A direct call whose upstream may ask a question. From 2026-07-28 a question ends the request, while the
 * upstream's call is still in flight. So the call is held in this process, under a state nobody can guess.
 */
export class HeldCall {
  readonly #controller = new AbortController();
  readonly #questions = new Map<string, { dialog: Dialog; resolve: (reply: Reply) => void }>();
  readonly #result: Promise<CallToolResult>;
  readonly #hash: () => string;
  readonly #seconds: number;
  #listener: Listener | undefined;
  #onQuestion: (() => void) | undefined;

  constructor(
    request: ServiceRequest,
    hash: () => string,
    call: (request: ServiceRequest) => Promise<CallToolResult>,
  ) {
    this.#hash = hash;
    this.#seconds = request.service.catalog.settings.limits.question_seconds;
    this.#listener = request;
    this.#result = call({
      ...request,
      signal: this.#controller.signal,
      progress: request.progress && ((update) => this.#listener?.progress?.(update)),
      asker: { via: 'client', by: request.caller.name, ask: (dialog) => this.#ask(dialog) },
    });
  }

  static isHeldUnder(state: string): boolean {
    return state.startsWith(PREFIX);
  }

  static resume({ state, responses, call: hash }: Retry, listener: Listener): Promise<CallToolResult> {
    const found = held.get(state);
    if (found?.hash !== hash) throw invalidState('It has been used or altered, or its time is up');
    held.delete(state);
    clearTimeout(found.timer);
    for (const [key, { resolve }] of found.call.#questions) {
      const reply = readReply(responses[key]);
      if (reply) found.call.#questions.delete(key);
      if (reply) resolve(reply);
    }
    return found.call.respond(listener);
  }

  /** The call's result, or else its questions, whichever comes first. */
  async respond(listener: Listener): Promise<CallToolResult> {
    const cancel = () => this.#controller.abort();
    this.#listener = listener;
    listener.signal.addEventListener('abort', cancel);
    if (listener.signal.aborted) cancel();
    try {
      const result = await new Promise<CallToolResult | void>((resolve, reject) => {
        this.#result.then(resolve, reject);
        this.#onQuestion = resolve;
        if (this.#questions.size > 0) setImmediate(resolve);
      });
      return result ?? this.#hold();
    } finally {
      listener.signal.removeEventListener('abort', cancel);
      this.#listener = undefined;
    }
  }

  #ask(dialog: Dialog): Promise<Reply> {
    const id = dialog.id === undefined || this.#questions.has(dialog.id) ? randomUUID() : dialog.id;
    return new Promise((resolve) => {
      this.#questions.set(id, { dialog, resolve });
      this.#onQuestion?.();
    });
  }

  #hold(): CallToolResult {
    const requestState = PREFIX + randomUUID();
    const giveUp = () => {
      held.delete(requestState);
      for (const { resolve } of this.#questions.values()) resolve({ action: 'cancel' });
      this.#controller.abort();
    };
    held.set(requestState, {
      call: this,
      hash: this.#hash(),
      timer: setTimeout(giveUp, this.#seconds * 1000).unref(),
    });
    return askInReply(
      [...this.#questions].map(([id, { dialog }]) => ({ ...dialog, id })),
      requestState,
    );
  }
}
