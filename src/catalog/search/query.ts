import { isCommonVerb, meaningsOf } from './synonyms.ts';
import { derivationsOf, exactForm, isFiller, isVague, stem } from './words.ts';

/** What one word of a query may stand for: terms of the index, each with what a match is worth. */
type Readings = [term: string, worth: number][];

export interface QueryWord {
  readings: Readings;
  /** How much of the query it is. */
  importance: number;
}

export interface Vocabulary {
  terms: ReadonlyMap<string, unknown>;
  /** The terms that are single words. */
  words: Iterable<string>;
  rarityOf(term: string): number;
}

const SYNONYM_WEIGHT = 0.8;
const EXACT_FORM_WEIGHT = 0.3;
const GUESS_WEIGHT = 0.5;
const MAX_VERB_RARITY = 2.5;
const PAIR_WEIGHT = 0.3;
const VAGUE_WEIGHT = 0.4;
const MAX_GUESSES = 20;
const QUESTION_WORDS = ['how', 'what', 'which', 'who'];

export function weighWords(words: string[], vocabulary: Vocabulary): QueryWord[] {
  const weighed = new Map<string, QueryWord>();
  const add = (key: string, all: Readings, weight: number, counts: boolean) => {
    const readings: Readings = all
      .filter(([term]) => vocabulary.terms.has(term))
      .map(([term, worth]) => [term, worth * weight]);
    const importance = counts ? Math.max(0, ...readings.map(([, worth]) => worth)) : 0;
    if (readings.length > 0 && !weighed.has(key)) weighed.set(key, { readings, importance });
  };
  for (const [index, word] of words.entries()) {
    // People write "web hook" for what a tool has as one word, and two words in a row are a better match.
    const pair = word + (words[index + 1] ?? '');
    if (pair !== word) add(stem(pair), readWord(pair, vocabulary), PAIR_WEIGHT, true);
    if (isFiller(word)) continue;
    const readings = readWord(word, vocabulary);
    const isUnknown = readings.every(([term]) => !vocabulary.terms.has(term));
    const weight = isVague(word) ? VAGUE_WEIGHT : 1;
    add(stem(word), isUnknown ? guess(stem(word), vocabulary) : readings, weight, true);
    const form = exactForm(word);
    if (!isCommonVerb(stem(word)))
      add(form, [[form, vocabulary.rarityOf(form)]], weight * EXACT_FORM_WEIGHT, false);
  }
  return [...weighed.values()];
}

function readWord(word: string, vocabulary: Vocabulary): Readings {
  const term = stem(word);
  const others = new Set([...meaningsOf(word).map(stem), ...derivationsOf(term)]);
  // A rare synonym must not count for more than the word that was said.
  const ceiling = isCommonVerb(term) ? MAX_VERB_RARITY : vocabulary.rarityOf(term);
  const worthOf = (other: string) => Math.min(ceiling, vocabulary.rarityOf(other));
  const readings: Readings = [...others].map((other) => [other, SYNONYM_WEIGHT * worthOf(other)]);
  return QUESTION_WORDS.includes(term) ? readings : [[term, worthOf(term)], ...readings];
}

/** For a word that no tool has: the terms that it begins, that begin it, or that are one edit away. */
function guess(term: string, vocabulary: Vocabulary): Readings {
  if (term.length < 3) return [];
  const guesses: string[] = [];
  for (const known of vocabulary.words) {
    if (known[0] !== term[0] || known.length < 4) continue;
    if (known.startsWith(term) || term.startsWith(known) || isOneEditFrom(term, known)) guesses.push(known);
    if (guesses.length === MAX_GUESSES) break;
  }
  return guesses.map((known) => [known, GUESS_WEIGHT * vocabulary.rarityOf(known)]);
}

/** One letter is missing, extra or wrong, or two are swapped. */
function isOneEditFrom(typed: string, known: string): boolean {
  if (typed.length < 5 || Math.abs(typed.length - known.length) > 1) return false;
  let same = 0;
  while (same < typed.length && typed[same] === known[same]) same++;
  const [a, b] = [typed.slice(same), known.slice(same)];
  return (
    a.slice(1) === b || a === b.slice(1) || a.slice(1) === b.slice(1) || `${a[1]}${a[0]}${a.slice(2)}` === b
  );
}
