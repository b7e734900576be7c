import { stringifyJson, type JsonObject } from './json.ts';

type Level = 'debug' | 'info' | 'warn' | 'error';

let format: 'text' | 'json' = 'text';

export function setLogFormat(next: typeof format): void {
  format = next;
}

/** Logs go to stderr, because stdout belongs to JSON-RPC. */
export function log(level: Level, message: string, fields: JsonObject = {}): void {
  const line =
    format === 'json'
      ? stringifyJson({ time: new Date().toISOString(), level, message, ...fields })
      : `utcp-wuce: ${level === 'info' ? '' : `${level === 'warn' ? 'warning' : level}: `}${message}`;
  process.stderr.write(`${line}\n`);
}
