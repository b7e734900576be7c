import type { Entry } from '../entry.ts';
import { FIELDS, fieldsOf, type Field } from './fields.ts';
import { synonymsOf } from './synonyms.ts';
import { isFiller, splitWords, stem } from './words.ts';

// The usual constants of BM25.
const SATURATION = 1.2;
const LENGTH_EFFECT = 0.6;

const SYNONYM_WEIGHT = 0.7;
const GUESS_WEIGHT = 0.5;
const NAME_COVERAGE_WEIGHT = 0.6;
const MOST_QUERY_WORDS = 64;
const MOST_GUESSES = 20;

/** The tools that have a term, how strongly, and whether in their name. */
interface Postings {
  tools: number[];
  strengths: number[];
  inName: boolean[];
}

/**
 * BM25 over the fields of all tools. Scores are summed in flat arrays, so that a word which every one of
 * ten thousand tools has still costs well under a millisecond.
 */
export class Ranking {
  readonly #entries: readonly Entry[];
  readonly #postings = new Map<string, Postings>();
  /** For each tool, the summed rarity of the words in its name. */
  readonly #nameMass: Float32Array;

  constructor(entries: readonly Entry[]) {
    this.#entries = entries;
    const stems = new Map<string, string>();
    for (const [position, entry] of entries.entries()) this.#add(position, entry, stems);
    this.#nameMass = new Float32Array(entries.length);
    for (const postings of this.#postings.values()) {
      const rarity = this.#rarityOf(postings);
      for (const [index, tool] of postings.tools.entries())
        if (postings.inName[index]) addTo(this.#nameMass, tool, rarity);
    }
  }

  /** The tools that match at all, best first. */
  rank(query: string): Entry[] {
    const count = this.#entries.length;
    const [scores, covered] = [new Float32Array(count), new Float32Array(count)];
    for (const readings of this.#read(query)) {
      const [best, bestInName] = [new Float32Array(count), new Float32Array(count)];
      for (const [postings, weight] of readings) {
        const { tools, strengths, inName } = postings;
        for (let index = 0; index < tools.length; index++) {
          const tool = tools[index] ?? 0;
          best[tool] = Math.max(best[tool] ?? 0, weight * (strengths[index] ?? 0));
          if (inName[index]) bestInName[tool] = Math.max(bestInName[tool] ?? 0, weight);
        }
      }
      for (let tool = 0; tool < count; tool++) {
        addTo(scores, tool, best[tool] ?? 0);
        addTo(covered, tool, bestInName[tool] ?? 0);
      }
    }
    const found: number[] = [];
    for (let tool = 0; tool < count; tool++) {
      if (!scores[tool]) continue;
      // Of two tools that match alike, the one whose name says nothing else is meant.
      const coverage = Math.min(1, (covered[tool] ?? 0) / (this.#nameMass[tool] || 1));
      addTo(scores, tool, (scores[tool] ?? 0) * coverage * NAME_COVERAGE_WEIGHT);
      found.push(tool);
    }
    return found
      .sort((a, b) => (scores[b] ?? 0) - (scores[a] ?? 0))
      .map((tool) => this.#entries[tool] as Entry);
  }

  #add(position: number, { tool, manual }: Entry, stems: Map<string, string>): void {
    const frequencies = new Map<string, number>();
    let nameTerms: string[] = [];
    for (const [field, text] of Object.entries(fieldsOf(tool, manual))) {
      const terms = splitWords(text)
        .filter((word) => !isFiller(word))
        .map((word) => stems.get(word) ?? stems.set(word, stem(word)).get(word) ?? word);
      const { weight, usualLength } = FIELDS[field as Field];
      const share =
        weight /
        (1 - LENGTH_EFFECT + (LENGTH_EFFECT * Math.max(terms.length, usualLength / 2)) / usualLength);
      for (const term of terms) frequencies.set(term, (frequencies.get(term) ?? 0) + share);
      if (field === 'name') nameTerms = terms;
    }
    for (const [term, frequency] of frequencies) {
      let postings = this.#postings.get(term);
      if (!postings) this.#postings.set(term, (postings = { tools: [], strengths: [], inName: [] }));
      postings.tools.push(position);
      postings.strengths.push(frequency / (frequency + SATURATION));
      postings.inName.push(nameTerms.includes(term));
    }
  }

  /** For each word of the query, the terms it may stand for and what each is worth. A tool counts its best. */
  #read(query: string): [Postings, number][][] {
    const words = splitWords(query).slice(0, MOST_QUERY_WORDS);
    const terms = new Set(words.filter((word) => !isFiller(word)).map(stem));
    const compounds = words.slice(1).map((word, index) => stem(`${words[index]}${word}`));
    for (const compound of compounds) if (this.#postings.has(compound)) terms.add(compound);
    return [...terms].map((term) => {
      const exact = this.#postings.get(term);
      const synonyms = synonymsOf(term);
      // A rare synonym must not count for more than the word that was said.
      const ceiling = exact ? this.#rarityOf(exact) : Infinity;
      const weigh = (others: string[], weight: number) =>
        others
          .flatMap((other) => this.#postings.get(other) ?? [])
          .map((postings): [Postings, number] => [
            postings,
            weight * Math.min(ceiling, this.#rarityOf(postings)),
          ]);
      const guesses = exact || synonyms.length > 0 ? [] : this.#guess(term);
      return [...weigh([term], 1), ...weigh(synonyms, SYNONYM_WEIGHT), ...weigh(guesses, GUESS_WEIGHT)];
    });
  }

  /** For a word that no tool has: the terms that it begins, that begin it, or that are one slip away. */
  #guess(term: string): string[] {
    if (term.length < 3) return [];
    const guesses: string[] = [];
    for (const known of this.#postings.keys()) {
      if (known[0] !== term[0] || known.length < 4) continue;
      if (known.startsWith(term) || term.startsWith(known) || isOneSlipFrom(term, known)) guesses.push(known);
      if (guesses.length === MOST_GUESSES) break;
    }
    return guesses;
  }

  #rarityOf({ tools }: Postings): number {
    return Math.log(1 + (this.#entries.length - tools.length + 0.5) / (tools.length + 0.5));
  }
}

function addTo(sums: Float32Array, index: number, amount: number): void {
  sums[index] = (sums[index] ?? 0) + amount;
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
