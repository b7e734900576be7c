import { misplaced, newWord, type Command, type HereDocument, type Scanner } from './scanner.ts';
import { replaceSlots, SLOT, slotsIn } from './slots.ts';
import { readExpanding, readWord } from './words.ts';

const OPERATOR = /(?:\d*|\{\w+\})(?:<<<|<<-?|[<>]&|>[>|]|<>|[<>](?!\())|&>>?/y;
const NEW_DELIMITER = 'UTCP_WUCE_END_OF_TEXT';

export function readRedirection(scanner: Scanner, command: Command): boolean {
  const operator = scanner.take(OPERATOR)?.replace(/^[\w{}]+/, '');
  if (!operator) return false;
  scanner.take(/(?:[ \t]|\\\n)*/y);
  const start = scanner.position;
  const target = readWord(scanner);
  if (operator === '<<<') command.input.push(target);
  // Bash expands the word after `>&` twice unless it is a number.
  else if (operator.endsWith('&')) scanner.facts.arithmetic.push(target);
  else if (!operator.startsWith('<<')) scanner.facts.redirections.push(target);
  else {
    const end = scanner.position;
    const written = scanner.text.slice(start, end);
    if (written.includes(SLOT)) throw misplaced('in the delimiter of a here-document', 'Use a fixed word.');
    const body = newWord();
    const delimiter = written.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, '$1$2$3');
    const quoted = delimiter !== written;
    command.input.push(body);
    scanner.pendingDocuments.push({ delimiter, start, end, quoted, stripsTabs: operator === '<<-', body });
  }
  return true;
}

/** Reads the bodies that follow the line that has just ended. */
export function readHereDocuments(scanner: Scanner): void {
  for (const document of scanner.pendingDocuments.splice(0)) {
    const start = scanner.position;
    const text = takeBody(scanner, document);
    if (!document.quoted) {
      const inner = scanner.nested(text);
      while (inner.next) readExpanding(inner, document.body, '<<');
      scanner.replace(start, inner.rewritten(), start + text.length);
    } else if (text.includes(SLOT)) {
      // Nothing is expanded in a quoted document, so it becomes an unquoted one with all else escaped.
      const body = replaceSlots(text.replace(/[\\$`]/g, '\\$&'), (variable) => `\${${variable}}`);
      const rest = scanner.text.slice(start + text.length + document.delimiter.length, scanner.position);
      scanner.replace(document.start, NEW_DELIMITER, document.end);
      scanner.replace(
        start,
        `${body.replace(/\n?$/, '\n')}${NEW_DELIMITER}${rest.endsWith('\n') ? '\n' : ''}`,
      );
      document.body.sources.push(...slotsIn(text));
    }
  }
}

function takeBody(scanner: Scanner, { delimiter, quoted, stripsTabs }: HereDocument): string {
  let body = '';
  while (scanner.next) {
    const line = scanner.take(quoted ? /[^\n]*\n?/y : /(?:[^\\\n]|\\.?)*\n?/sy) ?? '';
    if ((stripsTabs ? line.replace(/^\t+/, '') : line).replace(/\n$/, '') === delimiter) break;
    body += line;
  }
  return body;
}
