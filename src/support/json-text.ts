// Scans JSON text without parsing it. It may be incomplete, invalid, or too deep to parse safely.

const [QUOTE, COLON, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('":\\[]{}');
// Bounded, because the engine keeps each repetition on its stack and a string may hold millions of escapes.
const STRING_PART = /(?:[^"\\]+|\\[^]?){0,4096}/y;
const LINE_END = /[\r\n]/g;

/** Follows the strings and the nesting of JSON text, which may arrive in chunks. */
export class JsonScanner {
  depth = 0;
  keys = 0;
  #inString = false;
  /** The last chunk ended within a string, on a backslash that escapes the next character. */
  #escaped = false;

  /**
   * Reads from `start` up to the bracket that closes the outermost container or that nests deeper than
   * `maxDepth`. Returns the offset after that bracket, or nothing if the text ends first.
   */
  scan(text: string, start = 0, maxDepth = Infinity): number | undefined {
    if (start >= text.length) return undefined;
    let at = start;
    if (this.#inString) {
      this.#inString = false;
      at = this.#skipString(text, this.#escaped ? start + 1 : start);
    }
    while (at < text.length) {
      const code = text.charCodeAt(at++);
      if (code === QUOTE) at = this.#skipString(text, at);
      else if (code === COLON) this.keys++;
      else if ((code === CLOSE_ARRAY || code === CLOSE_OBJECT) && --this.depth === 0) return at;
      else if ((code === OPEN_ARRAY || code === OPEN_OBJECT) && ++this.depth > maxDepth) return at;
    }
    return undefined;
  }

  #skipString(text: string, start: number): number {
    const quote = findClosingQuote(text, start);
    if (quote === text.length) {
      this.#inString = true;
      this.#escaped = endsInEscape(text, start);
    }
    return quote + 1;
  }
}

/**
 * Counts the keys in JSON text, or returns nothing if it nests too deeply. Call it before parsing untrusted
 * text, since megabytes of brackets take gigabytes to parse.
 */
export function measureJsonText(text: string, maxDepth: number): { keys: number } | undefined {
  const scanner = new JsonScanner();
  let at: number | undefined = 0;
  while (at !== undefined && scanner.depth <= maxDepth) at = scanner.scan(text, at, maxDepth);
  return scanner.depth <= maxDepth ? scanner : undefined;
}

/**
 * Replaces what the global `pattern` finds outside the strings of JSON text. The pattern must also match a
 * lone `"`, which is how strings are found. One that is never closed ends with its line.
 */
export function replaceOutsideStrings(
  text: string,
  pattern: RegExp,
  replace: (token: string) => string,
): string {
  let result = '';
  let copied = 0;
  // Each is searched for again only once it has been passed, which keeps the time linear.
  let quote = -1;
  let lineEnd = -1;
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [token] = match;
    const end = pattern.lastIndex;
    if (token === '"') {
      if (quote < end) quote = findClosingQuote(text, end);
      if (lineEnd < end) lineEnd = findLineEnd(text, end);
      pattern.lastIndex = Math.min(quote + 1, lineEnd);
      continue;
    }
    const replacement = replace(token);
    if (replacement === token) continue;
    result += text.slice(copied, match.index) + replacement;
    copied = end;
  }
  return result + text.slice(copied);
}

export function replaceNumbers(text: string, replace: (digits: string) => string): string {
  return replaceOutsideStrings(text, /"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g, replace);
}

/** The offset of the quote that ends the string whose content is at `start`, or else the text's length. */
function findClosingQuote(text: string, start: number): number {
  const first = text.indexOf('"', start);
  if (first === -1) return text.length;
  if (text.charCodeAt(first - 1) !== BACKSLASH) return first;
  // With many escapes, a pattern is several times faster than a search for each quote.
  STRING_PART.lastIndex = start;
  do STRING_PART.test(text);
  while (STRING_PART.lastIndex < text.length && text.charCodeAt(STRING_PART.lastIndex) !== QUOTE);
  return STRING_PART.lastIndex;
}

function endsInEscape(text: string, start: number): boolean {
  let first = text.length;
  while (first > start && text.charCodeAt(first - 1) === BACKSLASH) first--;
  return (text.length - first) % 2 === 1;
}

function findLineEnd(text: string, start: number): number {
  LINE_END.lastIndex = start;
  return LINE_END.test(text) ? LINE_END.lastIndex - 1 : text.length;
}
