import { setTimeout as sleep } from 'node:timers/promises';

const MAX_CLOSE_MS = 3000;

/**
 * Closes and exits on a signal, and returns a function that does the same. A second signal exits at once.
 * `drain` runs first on SIGTERM alone, which is how a service manager asks.
 */
export function exitOnSignals(close: () => Promise<void>, drain?: () => Promise<void>): () => void {
  let exiting = false;
  const exit = async (signal?: string) => {
    if (exiting) return signal && process.exit(1);
    exiting = true;
    if (signal === 'SIGTERM') await drain?.().catch(() => {});
    await Promise.race([close().catch(() => {}), sleep(MAX_CLOSE_MS)]);
    process.exit();
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => void exit(signal));
  return () => void exit();
}
