// Bounded, because the engine keeps each repetition on its stack and a string may hold millions of escapes.
const STRING_PART = /(?:[^"\\\r\n]+|\\.){0,4096}/y;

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
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [token] = match;
    if (token === '"') pattern.lastIndex = endOfString(text, pattern.lastIndex);
    const replacement = token === '"' ? token : replace(token);
    if (replacement === token) continue;
    result += text.slice(copied, match.index) + replacement;
    copied = pattern.lastIndex;
  }
  return result + text.slice(copied);
}

export function replaceNumbers(text: string, replace: (digits: string) => string): string {
  return replaceOutsideStrings(text, /"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g, replace);
}

function endOfString(text: string, start: number): number {
  for (let at = start; ; at = STRING_PART.lastIndex) {
    STRING_PART.lastIndex = at;
    STRING_PART.test(text);
    if (text[STRING_PART.lastIndex] === '"') return STRING_PART.lastIndex + 1;
    if (STRING_PART.lastIndex === at) return at;
  }
}
