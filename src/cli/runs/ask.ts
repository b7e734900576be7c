import { createInterface } from 'node:readline/promises';
import type { ElicitResult } from '@modelcontextprotocol/server';
import { checkForm, choicesOf, isConfirmation } from '../../envelope/run/forms.ts';
import type { Prompt } from '../../envelope/run/questions.ts';
import type { Form } from '../../envelope/run/records.ts';
import { toFailure } from '../../support/failure.ts';
import { toText, type JsonObject } from '../../support/json.ts';
import { oneLine, paint, tell } from '../terminal.ts';
import { describePrompt, localUser } from './print.ts';

type ReadLine = (question: string) => Promise<string>;
type Content = NonNullable<ElicitResult['content']>;

let isAsking = false;
const heldLines: string[] = [];

/** A line of progress. It waits while a question is on the screen. */
export function tellProgress(line: string): void {
  if (isAsking) heldLines.push(line);
  else tell(line);
}

/** Asks one question at a time. There is none without a terminal, since piped text is nobody's consent. */
export function terminalAsker() {
  if (!process.stdin.isTTY || !process.stderr.isTTY) return undefined;
  let last: Promise<unknown> = Promise.resolve();
  const ask = (prompt: Prompt, signal: AbortSignal): Promise<ElicitResult> => {
    const reply = last.then(() => askNow(prompt, signal));
    last = reply;
    return reply;
  };
  return { via: 'terminal' as const, by: localUser(), ask };
}

async function askNow(prompt: Prompt, withdrawn: AbortSignal): Promise<ElicitResult> {
  if (withdrawn.aborted) return { action: 'cancel' };
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const ended = new AbortController();
  const end = () => ended.abort();
  withdrawn.addEventListener('abort', end);
  terminal.on('close', end).on('SIGINT', () => process.emit('SIGINT'));
  isAsking = true;
  tell(`\n${describePrompt(prompt, process.stderr)}`);
  try {
    const readLine: ReadLine = async (question) =>
      (await terminal.question(question, { signal: ended.signal })).trim();
    return {
      action: 'accept',
      content: await (isConfirmation(prompt.form) ? askYesOrNo : askFields)(prompt.form, readLine),
    };
  } catch {
    return { action: 'cancel' };
  } finally {
    terminal.close();
    isAsking = false;
    for (const line of ['', ...heldLines.splice(0)]) tell(line);
  }
}

async function askYesOrNo(form: Form, readLine: ReadLine): Promise<Content> {
  const mayHaveHappened = 'happened' in form.properties;
  const typed = await readLine(
    mayHaveHappened ? 'Run it again (y), it did happen (h), or neither? [y/h/N] ' : 'Approve? [y/N] ',
  );
  return { confirm: isYes(typed), ...(mayHaveHappened && /^h/i.test(typed) && { happened: true }) };
}

async function askFields(form: Form, readLine: ReadLine): Promise<Content> {
  for (;;) {
    const entries: [string, unknown][] = [];
    for (const [name, field] of Object.entries(form.properties))
      entries.push([name, await askField(name, field, readLine)]);
    try {
      return checkForm(
        form,
        Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
      ) as Content;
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
