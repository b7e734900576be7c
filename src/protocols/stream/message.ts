import { PLACEHOLDER } from '../../manual/placeholders.ts';
import { refuseArgument } from '../../support/failure.ts';
import { parseJsonOrText, toText, type Json } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import { fillJsonText } from '../http/body.ts';

const LINE_END = /[\r\n\0]/;

/**
 * Fills a message that is written as text. In JSON an argument stays one value. Where the template or the
 * `delimiter` shows that the service reads lines, an argument cannot start another.
 */
export function fillMessageText(template: string, args: Arguments, delimiter = ''): string {
  if (typeof parseJsonOrText(template.replace(PLACEHOLDER, '0')) === 'object')
    return fillJsonText(template, args);
  const readsLines = LINE_END.test(template) || /[\r\n]/.test(delimiter);
  return template.replace(PLACEHOLDER, (_match, name: string) => {
    const value = args.resolve(name) ?? '';
    return readsLines ? toOneLine(value, name) : toText(value);
  });
}

export function toOneLine(value: Json, name: string): string {
  const text = toText(value);
  if (!LINE_END.test(text)) return text;
  throw refuseArgument(
    `The argument "${name}" holds a line break or NUL, which would start a second message. Remove it.`,
  );
}
