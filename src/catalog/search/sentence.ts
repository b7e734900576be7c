import { actionOfVerb, type Action } from './intent.ts';
import { meaningsOf } from './synonyms.ts';
import { isFiller, isPlural, splitWords } from './words.ts';

/** A request, taken apart as far as the order of English words allows. */
interface Sentence {
  /** The verb of a phrase such as "turn it off" is one word here, `turn_off`. */
  words: string[];
  /** Absent where the words do not show it, as in a list of keywords. */
  action?: Action;
}

const MAX_WORDS = 64;
const PREAMBLE =
  /^(?:(?:please|(?:how|where) (?:do|can|should|to)|can|could|would|will|i|we|you|d|want|need|like|help me|let (?:me|s)|(?:a |find a )?(?:tool|way|endpoint|api) (?:to|for|that)|to) )+/;
const QUESTION = /^(?:what|which|who|whose|when|where|why|how|is|are|am|does|do|did|has|have|was|were)$/;
const STARTS_OBJECT =
  /^(?:an?|the|my|our|me|this|that|these|those|some|someone|something|somebody|all|every|it|them|their|to|up|out|off|on)$/;
const ENDS_OBJECT = /^(?:in|into|inside|on|of|for|from|to|with|without|at|by|as|about|across|so|that|i|we)$/;

export function readSentence(query: string): Sentence {
  const text = splitWords(query).slice(0, MAX_WORDS).join(' ');
  const words = joinPhrasalVerb(text.replace(PREAMBLE, '').split(' '));
  const action = findAction(words);
  return { words, action: action === 'read' && asksForMany(words) ? 'list' : action };
}

/** Only the object counts: "the size of my files" is one thing. */
function asksForMany([verb, ...rest]: string[]): boolean {
  const start = rest.findIndex((word) => !isFiller(word));
  const end = rest.findIndex((word, index) => index > start && ENDS_OBJECT.test(word));
  return verb === 'who' || rest.slice(0, end === -1 ? undefined : end).some(isPlural);
}

function joinPhrasalVerb([verb = '', ...rest]: string[]): string[] {
  const particle = rest.findIndex((word) => meaningsOf(`${verb}_${word}`).length > 0);
  return particle === -1 ? [verb, ...rest] : [`${verb}_${rest[particle]}`, ...rest.toSpliced(particle, 1)];
}

function findAction([first = '', second = '']: string[]): Action | undefined {
  if (QUESTION.test(first)) return 'read';
  const known = actionOfVerb(first) ?? actionOfVerb(meaningsOf(first)[0] ?? '');
  // Before an article, even an unknown word is a verb.
  return (
    known ?? (first.includes('_') || (!isFiller(first) && STARTS_OBJECT.test(second)) ? 'act' : undefined)
  );
}
