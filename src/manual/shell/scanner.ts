import type { Failure } from '../../support/failure.ts';
import { refuseTemplate } from '../templates/kind.ts';
import { SLOT, variableOf } from './slots.ts';

/** Stands in a word's text for an expansion whose value is not known. */
export const UNKNOWN = '\uf8ff';

export interface Word {
  /** Without its quotes. */
  text: string;
  /** The slots and the names of the variables whose values may become part of it. */
  sources: string[];
  /** The slots given to commands whose output becomes part of it. */
  substituted: string[];
  /** Pieces such as `b` in `${a:-b}`, which may become words of their own. */
  alternatives: string[];
}

export interface Command {
  words: Word[];
  /** Here-documents and here-strings. */
  input: Word[];
}

/** What the steps of one template do with their words. */
export class Facts {
  readonly commands: Command[] = [];
  readonly assignments: { name: string; value: Word }[] = [];
  readonly arithmetic: Word[] = [];
  readonly variableNames: Word[] = [];
  readonly arrayItems: Word[] = [];
  readonly redirections: Word[] = [];
  readonly arrays = new Set<string>();
  readonly functions = new Set<string>();
}

export interface HereDocument {
  delimiter: string;
  /** Where the delimiter is written. */
  start: number;
  end: number;
  quoted: boolean;
  stripsTabs: boolean;
  body: Word;
}

type ListReader = (scanner: Scanner, closer?: ')') => void;

export function newWord(text = ''): Word {
  return { text, sources: [], substituted: [], alternatives: [] };
}

/** A position in bash source, with the changes to be made to that source. */
export class Scanner {
  readonly text: string;
  readonly facts: Facts;
  /** Words hold commands and commands hold words. This closes the circle without a circular import. */
  readonly readList: ListReader;
  position = 0;
  pendingDocuments: HereDocument[] = [];
  #edits: { start: number; end: number; text: string }[] = [];

  constructor(text: string, facts: Facts, readList: ListReader) {
    this.text = text;
    this.facts = facts;
    this.readList = readList;
  }

  get next(): string {
    return this.text.charAt(this.position);
  }

  /** A scanner for text that bash reads on its own, such as the body of a here-document. */
  nested(text: string): Scanner {
    return new Scanner(text, this.facts, this.readList);
  }

  /** A pattern must be sticky. */
  peek(expected: string | RegExp): string | undefined {
    if (typeof expected === 'string')
      return this.text.startsWith(expected, this.position) ? expected : undefined;
    expected.lastIndex = this.position;
    return expected.exec(this.text)?.[0];
  }

  take(expected: string | RegExp): string | undefined {
    const found = this.peek(expected);
    this.position += found?.length ?? 0;
    return found;
  }

  /** Takes one character, which must be there since `opener` is still open. */
  takeWithin(opener: string): string {
    if (!this.next) throw unclosed(opener);
    return this.text.charAt(this.position++);
  }

  /** Takes a slot if one is next, and writes a reference to its variable between `before` and `after`. */
  takeSlot(word: Word, before = '', after = before): boolean {
    if (this.next !== SLOT) return false;
    const slot = this.text.slice(this.position, (this.position += 2));
    this.replace(this.position - 2, `${before}\${${variableOf(slot)}}${after}`);
    word.text += slot;
    word.sources.push(slot);
    return true;
  }

  replace(start: number, text: string, end = this.position): void {
    this.#edits.push({ start, end, text });
  }

  rewind(position: number): void {
    this.position = position;
    this.#edits = this.#edits.filter(({ start }) => start < position);
  }

  rewritten(): string {
    let result = '';
    let position = 0;
    for (const { start, end, text } of this.#edits.toSorted((a, b) => a.start - b.start)) {
      result += this.text.slice(position, start) + text;
      position = end;
    }
    return result + this.text.slice(position);
  }
}

export function unclosed(opener: string): Failure {
  return refuseTemplate(`It opens ${opener} and never closes it. Close it within the same command.`);
}

export function misplaced(place: string, fix: string): Failure {
  return refuseTemplate(`A placeholder stands ${place}, where its value would not stay data. ${fix}`);
}
