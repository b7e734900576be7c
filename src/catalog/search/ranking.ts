import { cached } from '../../support/collections.ts';
import type { Entry } from '../entry.ts';
import { FIELDS, fieldsOf, type Field } from './fields.ts';
import { actionOf, FIT, type Action } from './intent.ts';
import { weighWords, type QueryWord, type Vocabulary } from './query.ts';
import { readSentence } from './sentence.ts';
import { exactForm, isFiller, splitWords, stem } from './words.ts';

// The constants of BM25.
const SATURATION = 2;
const LENGTH_EFFECT = 0.6;

const NAME_COVERAGE_WEIGHT = 0.6;
const NAMED_MANUAL_FACTOR = 1.8;
const DEPRECATED_FACTOR = 0.6;
const UNKNOWN_ACTION_FACTOR = 0.8;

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
export class Ranking implements Vocabulary {
  readonly terms = new Map<string, Postings>();
  readonly #entries: readonly Entry[];
  readonly #stems = new Map<string, string>();
  /** For each tool, the summed rarity of the words in its name. */
  readonly #nameMass: Float32Array;
  readonly #actions: (Action | undefined)[];
  readonly #deprecated = new Set<number>();

  constructor(entries: readonly Entry[]) {
    this.#entries = entries;
    this.#actions = entries.map(actionOf);
    for (const [position, entry] of entries.entries()) this.#add(position, entry);
    this.#nameMass = new Float32Array(entries.length);
    for (const [term, { tools, inName }] of this.terms) {
      const rarity = this.rarityOf(term);
      for (const [index, tool] of tools.entries()) if (inName[index]) addTo(this.#nameMass, tool, rarity);
    }
  }

  get words(): Iterable<string> {
    return new Set(this.#stems.values());
  }

  rarityOf(term: string): number {
    const count = this.terms.get(term)?.tools.length ?? 0;
    return Math.log(1 + (this.#entries.length - count + 0.5) / (count + 0.5));
  }

  /** The best of the tools that match at all and that `accepts` lets through. */
  rank(query: string, limit: number, accepts: (entry: Entry) => boolean): Entry[] {
    const sums = { score: this.#zeros(), inName: this.#zeros(), matched: this.#zeros() };
    const sentence = readSentence(query);
    const fit = sentence.action && FIT[sentence.action];
    for (const word of weighWords(sentence.words, this)) this.#addWord(word, sums);
    const isNamed = namedIn(query);
    const best: { entry: Entry; score: number }[] = [];
    for (let tool = 0; tool < this.#entries.length; tool++) {
      const entry = this.#entries[tool];
      // Matching much of the query counts for more than matching one word of it well.
      let score = (sums.score[tool] ?? 0) * (sums.matched[tool] ?? 0);
      if (!entry || score === 0) continue;
      // Of two tools that match alike, the one whose name says nothing else is meant.
      score *= 1 + NAME_COVERAGE_WEIGHT * Math.min(1, (sums.inName[tool] ?? 0) / (this.#nameMass[tool] || 1));
      if (isNamed(entry.manual)) score *= NAMED_MANUAL_FACTOR;
      const action = this.#actions[tool];
      if (fit) score *= action ? fit[action] : UNKNOWN_ACTION_FACTOR;
      if (this.#deprecated.has(tool)) score *= DEPRECATED_FACTOR;
      if (score <= (best[limit - 1]?.score ?? 0) || !accepts(entry)) continue;
      best.splice(best.findLastIndex((other) => other.score >= score) + 1, 0, { entry, score });
      best.length = Math.min(best.length, limit);
    }
    return best.map(({ entry }) => entry);
  }

  /** Of all that a word of the query may stand for, each tool counts its best. */
  #addWord(
    { readings, importance }: QueryWord,
    sums: Record<'score' | 'inName' | 'matched', Float32Array>,
  ): void {
    const [best, bestInName] = [this.#zeros(), this.#zeros()];
    for (const [term, worth] of readings) {
      const { tools = [], strengths = [], inName = [] } = this.terms.get(term) ?? {};
      for (let index = 0; index < tools.length; index++) {
        const tool = tools[index] ?? 0;
        if (best[tool] === 0) addTo(sums.matched, tool, importance);
        raise(best, sums.score, tool, worth * (strengths[index] ?? 0));
        if (inName[index]) raise(bestInName, sums.inName, tool, worth);
      }
    }
  }

  #add(position: number, { tool, manual }: Entry): void {
    if (/\bdeprecated[:.*]/i.test(tool.description)) this.#deprecated.add(position);
    const frequencies = new Map<string, number>();
    const nameTerms = splitWords(tool.name).map((word) => this.#stemOf(word));
    for (const [field, text] of Object.entries(fieldsOf(tool, manual))) {
      const words = splitWords(text).filter((word) => !isFiller(word));
      const { weight, usualLength, isTitle } = FIELDS[field as Field];
      const share = weight / (1 - LENGTH_EFFECT + LENGTH_EFFECT * Math.max(words.length / usualLength, 0.5));
      const count = (term: string) => frequencies.set(term, (frequencies.get(term) ?? 0) + share);
      for (const word of words) {
        const term = this.#stemOf(word);
        count(term);
        if (isTitle && term !== word) count(exactForm(word));
      }
      if (isTitle)
        for (const [index, word] of words.slice(1).entries()) count(words[index] + this.#stemOf(word));
    }
    for (const [term, frequency] of frequencies) {
      const postings = cached(this.terms, term, () => ({ tools: [], strengths: [], inName: [] }));
      postings.tools.push(position);
      postings.strengths.push(frequency / (frequency + SATURATION));
      postings.inName.push(nameTerms.includes(term));
    }
  }

  #stemOf(word: string): string {
    return cached(this.#stems, word, () => stem(word));
  }

  #zeros(): Float32Array {
    return new Float32Array(this.#entries.length);
  }
}

/** A large manual's name is a common word in the index, yet whoever says it wants one of that manual's tools. */
function namedIn(query: string): (manual: string) => boolean {
  const words = new Set(splitWords(query));
  const answers = new Map<string, boolean>();
  return (manual) => cached(answers, manual, () => words.has(splitWords(manual)[0] ?? ''));
}

function addTo(sums: Float32Array, index: number, amount: number): void {
  sums[index] = (sums[index] ?? 0) + amount;
}

/** Keeps the greatest amount so far in `best`, and that same amount counted in `sums`. */
function raise(best: Float32Array, sums: Float32Array, index: number, amount: number): void {
  const gain = amount - (best[index] ?? 0);
  if (gain <= 0) return;
  best[index] = amount;
  addTo(sums, index, gain);
}
