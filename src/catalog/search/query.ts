import { asksToSee, isCommonAction, synonymsOf } from './synonyms.ts';
import { derivationsOf, exactForm, isFiller, isPlural, splitWords, stem } from './words.ts';

/** What one word of a query may stand for: terms of the index, each with what a match is worth. */
type Readings = [term: string, worth: number][];

export interface QueryWord {
  readings: Readings;
  /** How much of the query it is. */
  importance: number;
}

export interface Vocabulary {
  terms: ReadonlyMap<string, unknown>;
  rarityOf(term: string): number;
}

const SYNONYM_WEIGHT = 0.8;
const EXACT_FORM_WEIGHT = 0.3;
const GUESS_WEIGHT = 0.5;
const MOST_ACTION_RARITY = 2.5;
const LIST_WORTH = 1;
const MOST_WORDS = 64;
const MOST_GUESSES = 20;
const QUESTION_WORDS = ['how', 'what', 'which', 'who'];

export function readQuery(query: string, vocabulary: Vocabulary): QueryWord[] {
  const words = splitWords(query).slice(0, MOST_WORDS);
  const terms = new Set(words.filter((word) => !isFiller(word)).map(stem));
  // People write "web hook" and "log in" for what a tool has as one word.
  const compounds = words.slice(1).map((word, index) => stem(`${words[index]}${word}`));
  for (const compound of compounds) if (vocabulary.terms.has(compound)) terms.add(compound);
  const read = [...terms].map((term) => readTerm(term, vocabulary));
  // Asking to see things in the plural is asking for a list.
  if (asksToSee(words[0] ?? '') && words.some(isPlural) && !terms.has('list'))
    read.push([['list', LIST_WORTH]]);
  const forms = [...new Set(words)]
    .filter((word) => !isFiller(word) && !isCommonAction(stem(word)))
    .map(exactForm);
  return [
    ...read.map((all) => {
      const readings = all.filter(([term]) => vocabulary.terms.has(term));
      return { readings, importance: Math.max(0, ...readings.map(([, worth]) => worth)) };
    }),
    ...forms.map((form): QueryWord => ({
      readings: [[form, EXACT_FORM_WEIGHT * vocabulary.rarityOf(form)]],
      importance: 0,
    })),
  ];
}

function readTerm(term: string, vocabulary: Vocabulary): Readings {
  const isKnown = vocabulary.terms.has(term);
  const synonyms = synonymsOf(term);
  // A rare synonym must not count for more than the word that was said.
  const ceiling = isCommonAction(term) ? MOST_ACTION_RARITY : isKnown ? vocabulary.rarityOf(term) : Infinity;
  const weigh = (others: string[], weight: number): Readings =>
    others.map((other) => [other, weight * Math.min(ceiling, vocabulary.rarityOf(other))]);
  return [
    ...weigh(QUESTION_WORDS.includes(term) ? [] : [term], 1),
    ...weigh([...synonyms, ...derivationsOf(term)], SYNONYM_WEIGHT),
    ...weigh(isKnown || synonyms.length > 0 ? [] : guessTerms(term, vocabulary), GUESS_WEIGHT),
  ];
}

/** For a word that no tool has: the terms that it begins, that begin it, or that are one slip away. */
function guessTerms(term: string, { terms }: Vocabulary): string[] {
  if (term.length < 3) return [];
  const guesses: string[] = [];
  for (const known of terms.keys()) {
    if (known[0] !== term[0] || known.length < 4) continue;
    if (known.startsWith(term) || term.startsWith(known) || isOneSlipFrom(term, known)) guesses.push(known);
    if (guesses.length === MOST_GUESSES) break;
  }
  return guesses;
}

/** One letter is missing, extra or wrong, or two are swapped. */
function isOneSlipFrom(typed: string, known: string): boolean {
  if (typed.length < 5 || Math.abs(typed.length - known.length) > 1) return false;
  let same = 0;
  while (same < typed.length && typed[same] === known[same]) same++;
  const [a, b] = [typed.slice(same), known.slice(same)];
  return (
    a.slice(1) === b || a === b.slice(1) || a.slice(1) === b.slice(1) || `${a[1]}${a[0]}${a.slice(2)}` === b
  );
}
