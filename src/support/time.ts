import { setTimeout as sleep } from 'node:timers/promises';

export const DAY_MS = 86_400_000;

/** A wait that does not keep the process alive. Gives false if the signal ends it early. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<boolean> {
  return sleep(milliseconds, true, { signal, ref: false }).catch(() => false);
}

/** Waits for work, but no longer than this. Gives whether the work has ended. */
export function endsWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  return Promise.race([work.then(() => true), pause(milliseconds).then(() => false)]);
}
