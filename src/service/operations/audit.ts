import { appendFileSync } from 'node:fs';
import { invalidDocument, messageOf } from '../../support/failure.ts';
import { mapValues, stringifyJson } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { shorten } from '../../support/text.ts';

// Clients choose the names of steps and of tools that do not exist.
const MAX_VALUE_LENGTH = 200;

export type Audit = (fields: { event: string }) => void;

/** One JSON line an event. The file is opened for each, so that it can be rotated and shared by processes. */
export function openAudit(file: string | undefined): Audit {
  const write = (text: string) =>
    file === undefined ? process.stderr.write(text) : appendFileSync(file, text, { mode: 0o600 });
  try {
    write('');
  } catch (error) {
    throw invalidDocument(`Cannot write to "server.audit_file": ${messageOf(error)}. Check its folder.`, {
      cause: error,
    });
  }
  return (fields) => {
    const values = mapValues(fields, (value) =>
      typeof value === 'string' ? shorten(value, MAX_VALUE_LENGTH) : value,
    );
    const time = new Date().toISOString();
    const line = `${stringifyJson({ time, level: 'info', message: 'audit', ...values })}\n`;
    try {
      write(line);
    } catch (error) {
      log('error', `Cannot write to the audit file, so its line follows here: ${messageOf(error)}`);
      process.stderr.write(line);
    }
  };
}
