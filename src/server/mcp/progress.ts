import type { ProgressNotification } from '@modelcontextprotocol/server';
import type { Progress } from '../../protocols/protocol.ts';

const SMALLEST_PROGRESS = 1 / 1024;

type Notify = (notification: ProgressNotification) => Promise<void>;

/** Reports the progress of one request, if its client gave a token for that. */
export function progressSender(
  progressToken: unknown,
  notify: Notify,
): ((update: Progress) => void) | undefined {
  if (typeof progressToken !== 'string' && typeof progressToken !== 'number') return undefined;
  let last: number | undefined;
  return ({ progress, total, message }) => {
    // MCP wants the number to rise with every notification.
    last =
      progress === undefined ? (last ?? 0) + 1 : Math.max(progress, (last ?? -Infinity) + SMALLEST_PROGRESS);
    notify({
      method: 'notifications/progress',
      params: { progressToken, progress: last, total, message },
    }).catch(() => {});
  };
}
