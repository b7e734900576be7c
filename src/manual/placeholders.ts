import { mapStrings, stringsIn, type Json } from '../support/json.ts';

/** The one spelling of an argument placeholder after loading. Group 1 is the argument's name. */
export const PLACEHOLDER = /UTCP_ARG_(.+?)_UTCP_END/g;

/** Placeholders that no argument fills: the draft's `{{now}}` and `{{uuid}}`. */
export const NOW = '@now';
export const UUID = '@uuid';

const ANY_SPELLING =
  /UTCP_ARG_([\w.$-]{1,200}?)_UTCP_(?:END|ARG)|\$\{([^{}]+)\}|\{\{\s*\.?([^{}\s]+)\s*\}\}|\{([^{}\s"]+)\}/g;

export function placeholder(name: string): string {
  return `UTCP_ARG_${name}_UTCP_END`;
}

export function placeholdersIn(value: Json): string[] {
  const names = matchesIn(value, PLACEHOLDER).map(([, name = '']) => name);
  return [...new Set(names)].filter((name) => name !== NOW && name !== UUID);
}

/** What still looks like `{a}` or `{{a}}` after `unifyPlaceholders`. */
export function unknownPlaceholdersIn(value: Json): { written: string; name: string }[] {
  const matches = matchesIn(value, /(?<![${])\{\{?([A-Za-z_]\w*)\}\}?/g);
  return [...new Map(matches.map(([written, name = '']) => [written, { written, name }])).values()];
}

function matchesIn(value: Json, pattern: RegExp): RegExpExecArray[] {
  return stringsIn(value).flatMap((text) => [...text.matchAll(pattern)]);
}

/**
 * Rewrites every dialect's placeholders to the one spelling. `${a}` and the brace forms count only for
 * declared inputs, so that an undeclared argument can never stand in for a variable; in a URL, where the
 * SDKs fill in any `{a}`, `anyBraces` lifts that for single braces.
 */
export function unifyPlaceholders(value: Json, inputs: ReadonlySet<string>, anyBraces = false): Json {
  const unify = (match: string, utcp?: string, dollar?: string, double?: string, single?: string) => {
    const name = utcp ?? dollar ?? double ?? single ?? '';
    if (utcp || inputs.has(name) || (anyBraces && single)) return placeholder(name);
    if (double === 'now' || double === 'uuid') return placeholder(double === 'now' ? NOW : UUID);
    return match;
  };
  return mapStrings(value, (text) => text.replace(ANY_SPELLING, unify)) ?? null;
}
