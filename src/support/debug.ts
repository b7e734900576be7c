import { log } from './log.ts';
import { mapFrame } from './source-map.ts';

const MAX_FRAMES = 30;

const masks: ((text: string) => string)[] = [];
const logged = new WeakSet<Error>();
let isOn = false;

if (/^(?:1|true|yes)$/i.test(process.env.UTCP_WUCE_DEBUG ?? '')) startDebugging();

export function startDebugging(): void {
  isOn = true;
  Error.stackTraceLimit = MAX_FRAMES;
}

export function isDebugging(): boolean {
  return isOn;
}

/** Every line passes all masks, because whoever logs an error cannot know whose secrets it holds. */
export function addDebugMask(masking: (text: string) => string): void {
  if (isOn) masks.push(masking);
}

/** The line is only worked out if it is logged. */
export function debug(line: () => string): void {
  if (isOn) log('debug', maskForDebug(line()));
}

/** Logs the stacks of an error and its causes, leaving out those that have been logged. */
export function debugError(error: unknown): void {
  if (!isOn) return;
  const stacks: string[] = [];
  for (let next = error; next instanceof Error && !logged.has(next); next = next.cause) {
    logged.add(next);
    stacks.push(describeError(next));
  }
  if (stacks.length > 0) debug(() => stacks.join('\n  caused by '));
}

/** Call it before text is cut, since a secret that was cut in two would not be found. */
export function maskForDebug(text: string): string {
  return masks.reduce((masked, next) => next(masked), text);
}

function describeError(error: Error): string {
  const code = 'code' in error ? ` [${String(error.code)}]` : '';
  // Parsers quote their input, which may hold a secret that no mask knows: JSON's at once, others on later lines.
  const [message] =
    error instanceof SyntaxError ? ['(not shown)'] : maskForDebug(error.message).split('\n', 1);
  const frames = error.stack?.replace(error.message, '').match(/^ {4}at .*/gm) ?? [];
  return [`${error.name}${code}: ${message}`, ...frames.map(mapFrame)].join('\n');
}
