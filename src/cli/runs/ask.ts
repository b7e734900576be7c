import { createInterface } from 'node:readline/promises';
import type { Asker, Dialog, Reply } from '../../envelope/asker.ts';
import { checkForm, choicesOf, isConfirmation, type Form } from '../../envelope/forms.ts';
import { toFailure } from '../../support/failure.ts';
import { toText, type JsonObject } from '../../support/json.ts';
import { oneLine, paint, tell } from '../terminal.ts';
import { describePrompt, localUser } from './print.ts';

type ReadLine = (question: string) => Promise<string>;

let isAsking = false;
const heldLines: string[] = [];

/** A line of progress. It waits while a question is on the screen. */
export function tellProgress(line: string): void {
  if (isAsking) heldLines.push(line);
  else tell(line);
}

/** Asks one question at a time. There is none without a terminal, since piped text is nobody's consent. */
export function terminalAsker(): Asker | undefined {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  let last: Promise<unknown> = Promise.resolve();
  const ask = (dialog: Dialog, signal: AbortSignal) => {
    const reply = last.then(() => askNow(dialog, signal));
    last = reply;
    return reply;
  };
  return { via: 'terminal', by: localUser(), ask };
}

async function askNow(dialog: Dialog, withdrawn: AbortSignal): Promise<Reply> {
  if (withdrawn.aborted) return { action: 'cancel' };
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const ended = new AbortController();
  const end = () => ended.abort();
  withdrawn.addEventListener('abort', end);
  terminal.on('close', end).on('SIGINT', () => process.emit('SIGINT'));
  isAsking = true;
  tell(`\n${describePrompt(dialog, process.stderr)}`);
  try {
    const readLine: ReadLine = async (question) =>
      (await terminal.question(question, { signal: ended.signal })).trim();
    return {
      action: 'accept',
      content: await (isConfirmation(dialog.form) ? askYesOrNo : askFields)(dialog.form, readLine),
    };
  } catch {
    return { action: 'cancel' };
  } finally {
    terminal.close();
    isAsking = false;
    for (const line of ['', ...heldLines.splice(0)]) tell(line);
  }
}

async function askYesOrNo(form: Form, readLine: ReadLine): Promise<JsonObject> {
  const mayHaveHappened = 'happened' in form.properties;
  const typed = await readLine(
    mayHaveHappened ? 'Run it again (y), it did happen (h), or neither? [y/h/N] ' : 'Approve? [y/N] ',
  );
  return { confirm: isYes(typed), ...(mayHaveHappened && /^h/i.test(typed) && { happened: true }) };
}

async function askFields(form: Form, readLine: ReadLine): Promise<JsonObject> {
  for (;;) {
    const entries: [string, unknown][] = [];
    for (const [name, field] of Object.entries(form.properties))
      entries.push([name, await askField(name, field, readLine)]);
    try {
      return checkForm(form, Object.fromEntries(entries.filter(([, value]) => value !== undefined)));
    } catch (error) {
      tell(paint('red', toFailure(error).message, process.stderr));
    }
  }
}

async function askField(name: string, field: JsonObject, readLine: ReadLine): Promise<unknown> {
  const choices = choicesOf(field);
  for (const [index, { title }] of choices.entries()) tell(`  ${index + 1}. ${oneLine(title)}`);
  const hint =
    field.type === 'boolean'
      ? ' [y/N]'
      : field.default === undefined
        ? ''
        : ` [${oneLine(toText(field.default))}]`;
  const typed = await readLine(`${oneLine(toText(field.title ?? name))}${hint}: `);
  const pick = (text: string) => choices[Number(text) - 1]?.value ?? text.trim();
  if (field.type === 'boolean') return isYes(typed);
  if (typed === '') return field.default;
  return field.type === 'array' ? typed.split(',').map(pick) : pick(typed);
}

function isYes(typed: string): boolean {
  return /^y(?:es)?$/i.test(typed);
}
