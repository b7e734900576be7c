import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../support/failure.ts';
import { log } from '../support/log.ts';
import type { Bridge } from './bridge.ts';

// Loading the database client blocks the thread, so a client's first tool list goes before it.
const HEAD_START_MS = 250;
const RETRY_MS = 1000;

/** Opens the store with no client asking, as often as it takes. Tools are served in the meantime. */
export async function keepOpeningStore(bridge: Bridge, signal: AbortSignal): Promise<void> {
  const pause = (milliseconds: number) =>
    sleep(milliseconds, true, { signal, ref: false }).catch(() => false);
  let reported: string | undefined;
  await bridge.catalog.ready();
  for (let waitMs = HEAD_START_MS; await pause(waitMs); waitMs = RETRY_MS) {
    try {
      (await bridge.runs()).drivers.takeJobs();
      return log('info', 'Sharing runs through PostgreSQL.');
    } catch (error) {
      const message = messageOf(error);
      if (message !== reported) log('error', `${message} Envelopes cannot run until then.`);
      reported = message;
    }
  }
}
