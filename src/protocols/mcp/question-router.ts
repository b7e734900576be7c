import type { ElicitRequest, ElicitResult } from '@modelcontextprotocol/client';
import { endsWithin } from '../../support/time.ts';
import { untilAborted, type OffClock } from '../deadline.ts';

/** A call, as far as questions are concerned. */
export interface UpstreamCall {
  tool: string;
  signal: AbortSignal;
  canBeAsked: boolean;
  offClock: OffClock;
  ask(question: ElicitRequest['params'] & { key?: string }, withdrawn?: AbortSignal): Promise<ElicitResult>;
}

interface Question {
  /** The calls that were in flight when it came, and still are. */
  candidates: Set<UpstreamCall>;
  settle(call?: UpstreamCall): void;
}

// Tools that ask mostly do so at once, so a short head start shows which they are.
const HEAD_START_MS = 500;

/**
 * Finds the call that a question belongs to where the wire does not say, as before 2026-07-28 on stdio.
 * It never guesses: a question waits until only one call is left that can have asked it, or is refused.
 * To keep that rare, calls of tools that are known to ask take turns.
 */
export class QuestionRouter {
  readonly #inFlight = new Set<UpstreamCall>();
  /** Calls beside which another was given up. That one may still be running, and asking. */
  readonly #inDoubt = new WeakSet<UpstreamCall>();
  readonly #waiting = new Set<Question>();
  readonly #askingTools = new Set<string>();
  readonly #headStarts = new Map<string, { over: Promise<unknown>; end(): void }>();
  #lastTurn: Promise<unknown> = Promise.resolve();

  async run<Result>(call: UpstreamCall, work: () => Promise<Result>): Promise<Result> {
    const headStart = this.#headStarts.get(call.tool);
    if (!headStart) this.#giveHeadStart(call.tool);
    else if (call.canBeAsked) await call.offClock(headStart.over);
    if (!this.#askingTools.has(call.tool)) return this.#track(call, work);

    const before = this.#lastTurn;
    const turn = call.offClock(untilAborted(call.signal, before)).then(() => this.#track(call, work));
    this.#lastTurn = Promise.allSettled([before, turn]).then(() => {});
    return turn;
  }

  findCall(withdrawn: AbortSignal): Promise<UpstreamCall> {
    return new Promise((resolve, reject) => {
      const question: Question = {
        candidates: new Set(this.#inFlight),
        settle: (call) => {
          if (!this.#waiting.delete(question)) return;
          if (call) return resolve(call);
          reject(new Error('Nobody was asked: it is not clear which call the question is for. Call again.'));
        },
      };
      this.#waiting.add(question);
      withdrawn.addEventListener('abort', () => question.settle());
      this.#route();
    });
  }

  async #track<Result>(call: UpstreamCall, work: () => Promise<Result>): Promise<Result> {
    call.signal.throwIfAborted();
    this.#inFlight.add(call);
    try {
      return await work();
    } finally {
      this.#inFlight.delete(call);
      this.#headStarts.get(call.tool)?.end();
      if (call.signal.aborted) for (const other of this.#inFlight) this.#inDoubt.add(other);
      for (const { candidates } of this.#waiting) candidates.delete(call);
      this.#route();
    }
  }

  #route(): void {
    for (const question of this.#waiting) {
      const candidates = [...question.candidates];
      // With as many questions as calls, each call may be waiting for its answer, and none would end.
      if (candidates.length > this.#waiting.size) continue;
      for (const { tool } of candidates) {
        this.#askingTools.add(tool);
        this.#headStarts.get(tool)?.end();
      }
      const only = candidates.length === 1 ? candidates[0] : undefined;
      question.settle(only && !this.#inDoubt.has(only) ? only : undefined);
    }
  }

  #giveHeadStart(tool: string): void {
    let end = () => {};
    const ended = new Promise<void>((resolve) => (end = resolve));
    this.#headStarts.set(tool, { over: endsWithin(HEAD_START_MS, ended), end });
  }
}
