import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const FRAME = /^ {4}at (?:async )?(?:[^(]*\()?(.+):(\d+):(\d+)\)?$/;

const maps = new Map<string, SourceMap | undefined>();

/**
 * A line of a stack, pointing into the TypeScript source if its file has a map beside it. Node's own mapping
 * would not do: it is paid for at every launch, and misses a script that `vm` runs.
 */
export function mapFrame(frame: string): string {
  const [, location, line, column] = FRAME.exec(frame) ?? [];
  if (location === undefined) return frame;
  const file = location.startsWith('file:') ? fileURLToPath(location) : location;
  if (!maps.has(file)) maps.set(file, readMap(file));
  const entry = maps.get(file)?.findEntry(Number(line) - 1, Number(column) - 1);
  if (!entry || !('originalSource' in entry)) return frame;
  return `    at ${resolve(dirname(file), entry.originalSource)}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
}

function readMap(file: string): SourceMap | undefined {
  try {
    return new SourceMap(JSON.parse(readFileSync(`${file}.map`, 'utf8')) as SourceMap['payload']);
  } catch {
    return undefined;
  }
}
