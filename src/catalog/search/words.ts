const FILLERS = new Set(
  `a about an and any are as at be been by can could do does for from has have i if in into is it its me my of on or our
  just much only please s should so still some someone something that the their them there these this those to us want was we were will
  with would you your`.split(/\s+/),
);

// People add these to a request without narrowing it.
const VAGUE = new Set(
  `all already again another back current custom different down each every everything existing given inside now off old
  once one other others out own particular past single specific time today tomorrow up use using via whether yet`.split(
    /\s+/,
  ),
);

// Scripts without spaces have one word to a character. Elsewhere a change of case ends a word, as in `listAPIKeys`.
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]|\p{Lu}{2,}s(?!\p{Ll})|\p{Lu}+\d*(?!\p{Ll})|\p{Lu}?\p{Ll}+\d*|\d+|[\p{Lo}\p{M}]+/gu;
const ASCII_WORD = /[A-Z]{2,}s(?![a-z])|[A-Z]+\d*(?![a-z])|[A-Z]?[a-z]+\d*|\d+/g;

/** The lower-case words of a text or an identifier, without accents. */
export function splitWords(text: string): string[] {
  const isAscii = !/[^\t-~]/.test(text);
  const words = isAscii
    ? text.match(ASCII_WORD)
    : text
        .normalize('NFKD')
        .replace(/[\u0300-\u036f]/g, '')
        .match(WORD);
  return words?.map((word) => word.toLowerCase()) ?? [];
}

export function isFiller(word: string): boolean {
  return FILLERS.has(word);
}

export function isVague(word: string): boolean {
  return VAGUE.has(word);
}

/** One form for the English inflections of a word: `policies`, `deleted` and `running` meet their roots. */
export function stem(word: string): string {
  if (word.length <= 2) return word;
  const singular = word.replace(/(?<=..)ies$/, 'y').replace(/(?<=[^su])s$/, '');
  const root = singular
    .replace(/(?<=..)ied$/, 'y')
    .replace(/(?<=[aeiouy].*)(?:(?<=...)ing|(?<=..[^e])ed)$/, '');
  return (root === singular ? root : root.replace(/(?<=..)([bgmnprt])\1$/, '$1')).replace(/(?<=...)e$/, '');
}

export function isPlural(word: string): boolean {
  return /..[^sui]s$/.test(word) && !isFiller(word);
}

/** Stems that may be the noun to this verb or the verb to this noun, such as `assign` and `assignment`. */
export function derivationsOf(term: string): string[] {
  if (term.length < 4) return [];
  return ['er', 'or', 'ion', 'ation', 'ment', 'al'].map((suffix) =>
    term.endsWith(suffix) && term.length - suffix.length > 3 ? term.slice(0, -suffix.length) : term + suffix,
  );
}

/** The term for a word just as it is written, which tells `typing` from `types`. */
export function exactForm(word: string): string {
  return `=${word}`;
}
