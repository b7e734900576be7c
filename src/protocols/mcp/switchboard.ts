import type { ElicitRequest, ElicitResult } from '@modelcontextprotocol/client';
import { endsWithin } from '../../support/time.ts';
import { untilAborted, type OffClock } from '../deadline.ts';

/** A call, as far as questions are concerned. */
export interface Asker {
  tool: string;
  signal: AbortSignal;
  canBeAsked: boolean;
  offClock: OffClock;
  ask(question: ElicitRequest['params'] & { key?: string }, withdrawn?: AbortSignal): Promise<ElicitResult>;
}

interface Question {
  /** The calls that were in flight when it came, and still are. */
  suspects: Set<Asker>;
  settle(asker?: Asker): void;
}

// Tools that ask mostly do so at once, so a short head start shows which they are.
const HEAD_START_MS = 500;

/**
 * Finds the call that a question belongs to where the wire does not say, as before 2026-07-28 on stdio.
 * It never guesses: a question waits until only one call is left that can have asked it, or is refused.
 * To keep that rare, calls of tools that are known to ask take turns.
 */
export class Switchboard {
  readonly #inFlight = new Set<Asker>();
  /** Calls beside which another was given up. That one may still be running, and asking. */
  readonly #inDoubt = new WeakSet<Asker>();
  readonly #waiting = new Set<Question>();
  readonly #askingTools = new Set<string>();
  readonly #headStarts = new Map<string, { over: Promise<unknown>; end(): void }>();
  #lastTurn: Promise<unknown> = Promise.resolve();

  async run<Result>(asker: Asker, call: () => Promise<Result>): Promise<Result> {
    const headStart = this.#headStarts.get(asker.tool);
    if (!headStart) this.#giveHeadStart(asker.tool);
    else if (asker.canBeAsked) await asker.offClock(headStart.over);
    if (!this.#askingTools.has(asker.tool)) return this.#track(asker, call);

    const before = this.#lastTurn;
    const turn = asker.offClock(untilAborted(asker.signal, before)).then(() => this.#track(asker, call));
    this.#lastTurn = Promise.allSettled([before, turn]).then(() => {});
    return turn;
  }

  findAsker(withdrawn: AbortSignal): Promise<Asker> {
    return new Promise((resolve, reject) => {
      const question: Question = {
        suspects: new Set(this.#inFlight),
        settle: (asker) => {
          if (!this.#waiting.delete(question)) return;
          if (asker) return resolve(asker);
          reject(new Error('Nobody was asked: it is not clear which call the question is for. Call again.'));
        },
      };
      this.#waiting.add(question);
      withdrawn.addEventListener('abort', () => question.settle());
      this.#route();
    });
  }

  async #track<Result>(asker: Asker, call: () => Promise<Result>): Promise<Result> {
    asker.signal.throwIfAborted();
    this.#inFlight.add(asker);
    try {
      return await call();
    } finally {
      this.#inFlight.delete(asker);
      this.#headStarts.get(asker.tool)?.end();
      if (asker.signal.aborted) for (const other of this.#inFlight) this.#inDoubt.add(other);
      for (const { suspects } of this.#waiting) suspects.delete(asker);
      this.#route();
    }
  }

  #route(): void {
    for (const question of this.#waiting) {
      const suspects = [...question.suspects];
      // With as many questions as calls, each call may be waiting for its answer, and none would end.
      if (suspects.length > this.#waiting.size) continue;
      for (const { tool } of suspects) {
        this.#askingTools.add(tool);
        this.#headStarts.get(tool)?.end();
      }
      const only = suspects.length === 1 ? suspects[0] : undefined;
      question.settle(only && !this.#inDoubt.has(only) ? only : undefined);
    }
  }

  #giveHeadStart(tool: string): void {
    let end = () => {};
    const ended = new Promise<void>((resolve) => (end = resolve));
    this.#headStarts.set(tool, { over: endsWithin(HEAD_START_MS, ended), end });
  }
}
