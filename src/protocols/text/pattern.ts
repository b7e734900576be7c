import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { amendFailure, messageOf, refuseArgument } from '../../support/failure.ts';
import { toText } from '../../support/json.ts';
import { escapeRegExp } from '../../support/text.ts';
import type { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { isTimeout } from '../failures.ts';
import type { SourceContext } from '../protocol.ts';

const MATCH_SECONDS = 5;
const WHOLE_PATTERN = /^(?:\(\?[a-z]+\))*UTCP_ARG_(?:(?!_UTCP_END).)+_UTCP_END$/;
const LEADING_FLAGS = /^(?:\(\?[aimsux]+\))+/;
const PYTHON_SYNTAX = /\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?P<|\(\?P=\w+\)|\(\?#[^)]*\)|\{,(?=\d+\})/gs;
const VERBOSE_FILLER = /(\\.|\[(?:\\.|[^\]\\])*\]|\(\?#)|\s|#[^\n]*/gs;
const MAX_PATTERN_LENGTH = 10_000;
const PYTHON_ONLY: Partial<Record<string, string>> = {
  '\\A': '(?<![^])',
  '\\Z': '(?![^])',
  '(?P<': '(?<',
  '{,': '{0,',
};

const MATCHER = String.raw`
  const { parentPort, workerData: { text, pattern } } = require('node:worker_threads');
  const found = pattern.dotAll
    ? (text.match(new RegExp(pattern, pattern.flags + 'g')) ?? []).filter(Boolean)
    : text.replace(/\r?\n$/, '').split(/\r?\n/).filter((line) => pattern.test(line));
  parentPort.postMessage(found.join('\n'));`;

/** An argument that is the whole pattern is a regular expression. One within a pattern is plain text. */
export function fillPattern(template: string, args: Arguments): RegExp | undefined {
  const isWhole = WHOLE_PATTERN.test(template);
  const escape = (text: string) => escapeRegExp(text).replace(/[-#\s]/g, '\\$&');
  const source = args.fillText(template, (value) => (isWhole ? toText(value) : escape(toText(value))));
  if (source && source.length > MAX_PATTERN_LENGTH)
    throw refuseArgument(`The pattern is longer than ${MAX_PATTERN_LENGTH} characters. Shorten it.`);
  try {
    return source === undefined ? undefined : fromPython(source);
  } catch (error) {
    throw refuseArgument(`${messageOf(error)}. Correct the pattern.`, error);
  }
}

/** Keeps matching lines, or under `(?s)` the matches. A thread does it, since only that can be stopped midway. */
export function keepMatches(
  text: string,
  pattern: RegExp,
  seconds: number | undefined,
  context: SourceContext,
): Promise<string> {
  return withDeadline(context, seconds ?? MATCH_SECONDS, async ({ signal }) => {
    const worker = new Worker(MATCHER, { eval: true, workerData: { text, pattern }, execArgv: [] });
    try {
      const [found] = (await once(worker, 'message', { signal })) as [string];
      return found;
    } finally {
      void worker.terminate();
    }
  }).catch((error: unknown) => {
    const slow = 'The pattern took too long. Simplify it: nested repeats such as (a+)+ can take for ever.';
    throw isTimeout(error) ? amendFailure(error, { message: () => slow, transient: false }) : error;
  });
}

function fromPython(source: string): RegExp {
  const flags = LEADING_FLAGS.exec(source)?.[0] ?? '';
  const body = source.slice(flags.length);
  const compact = flags.includes('x') ? body.replace(VERBOSE_FILLER, '$1') : body;
  const translated = compact.replace(PYTHON_SYNTAX, (token) => {
    if (token.startsWith('(?P=')) return `\\k<${token.slice(4, -1)}>`;
    if (token.startsWith('(?#')) return '';
    return PYTHON_ONLY[token] ?? token.replace(/^(\[\^?)\]/, '$1\\]');
  });
  return new RegExp(translated, ['i', 'm', 's'].filter((flag) => flags.includes(flag)).join(''));
}
