import { stripVTControlCharacters, styleText } from 'node:util';
import type { Problem } from '../manual/model.ts';
import { showLocation } from '../manual/written-credentials.ts';
import { systemCode } from '../support/failure.ts';
import { stringifyJson } from '../support/json.ts';
import { log } from '../support/log.ts';

export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';

/** Colours text that is going to `stream`, if that is a terminal and its user wants colour. */
export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  if (!stream.isTTY || process.env.NO_COLOR || process.env.TERM === 'dumb') return text;
  return styleText(style, text, { validateStream: false });
}

/** Text from a manual or a tool on one line, without the codes that could redraw a terminal. */
export function oneLine(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[\s\p{Cc}\u202a-\u202e\u2066-\u2069]+/gu, ' ')
    .trim();
}

/** A line of the command's result, on stdout. */
export function print(line = ''): void {
  process.stdout.write(`${line}\n`);
}

export function printJson(value: unknown): void {
  print(stringifyJson(value, 2));
}

/** A line for the person and not for a pipe, on stderr. */
export function tell(line = ''): void {
  process.stderr.write(`${line}\n`);
}

/** Prints rows with their columns lined up. Cells may be painted. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const widthOf = (cell = '') => stripVTControlCharacters(cell).length;
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, widthOf(row[column])), 0),
  );
  const pad = (cell: string, column: number) => cell + ' '.repeat((widths[column] ?? 0) - widthOf(cell));
  if (rows.length > 0) print(rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n'));
}

/** A reader that has seen enough, as `head` does, is no fault: the command ends as it would have. */
export function ignoreClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: Error) => {
      if (systemCode(error) === 'EPIPE' || stream === process.stderr) return;
      tell(`utcp-wuce: error: Cannot write the output: ${error.message}`);
      process.exitCode = 1;
    });
  }
}

/** Exits once all output has been taken, which `process.exit` alone does not wait for. */
export async function exitWhenFlushed(code?: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done));
  process.exit(code ?? process.exitCode);
}

export function logProblem({ severity, message, file, position }: Problem, manual?: string): void {
  const place = file && position ? ` (${showLocation(file)}:${position.line}:${position.column})` : '';
  log(
    severity === 'error' ? 'error' : 'warn',
    `${manual ? `Source "${manual}"` : 'Config'}${place}: ${message}`,
  );
}
