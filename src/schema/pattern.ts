import { createContext, Script } from 'node:vm';
import { ignoreErrors } from '../support/failure.ts';

const MAX_MATCH_MS = 500;
const MAX_QUICK_TEXT_LENGTH = 200;

// JavaScript would compile these, but read them as something else than their authors meant.
const FOREIGN_SYNTAX = /\[:\^?[a-z]+:\]|\[[^\]]*&&|^\/\^|(?<!\\)\$\/[a-z]*$/;
const FOREIGN_ESCAPE = /\\[AZzhHQRpP]|\\x\{/;
const MAY_BACKTRACK = /\)[*+{]|(?:[*+?{|][^*+?{|]*){5}/;

/** A `pattern` as JavaScript runs it, or nothing if it is written for another engine. */
export function compilePattern(written: unknown): RegExp | undefined {
  if (typeof written !== 'string' || FOREIGN_SYNTAX.test(written)) return undefined;
  const [, flags = '', source = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(written) ?? [];
  const compile = (all: string) => ignoreErrors(() => new RegExp(source, all));
  return compile(`${flags}u`) ?? (FOREIGN_ESCAPE.test(source) ? undefined : compile(flags));
}

/** Whether every client can compile it. Some refuse lookaround and back-references. */
export function isPortablePattern(pattern: RegExp): boolean {
  return pattern.flags === 'u' && !/\(\?<?[=!]|\\[1-9k]/.test(pattern.source);
}

let sandbox: { script: Script; context: object } | undefined;

/** A match that backtracks without end would stop the whole server, so it is cut off and counts as none. */
export function matchesPattern(pattern: RegExp, text: string): boolean {
  if (text.length <= MAX_QUICK_TEXT_LENGTH && !MAY_BACKTRACK.test(pattern.source)) return pattern.test(text);
  const { script, context } = (sandbox ??= {
    script: new Script('pattern.test(text)'),
    context: createContext(),
  });
  Object.assign(context, { pattern, text });
  return ignoreErrors((): unknown => script.runInContext(context, { timeout: MAX_MATCH_MS })) === true;
}
