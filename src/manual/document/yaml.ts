import { CORE_SCHEMA, defineScalarTag, intCoreTag, loadAll, mergeTag, YAMLException } from 'js-yaml';
import { Failure, ignoreErrors, invalidDocument } from '../../support/failure.ts';
import { isLongInteger, type Json } from '../../support/json.ts';
import { nestingFailure } from '../limits.ts';
import { CUT_OFF_FIX, emptyFailure, faultAt } from './fault.ts';
import { aliasFailure, checkExpansion } from './measure.ts';

const exactInteger = defineScalarTag<number | bigint | string>(intCoreTag.tagName, {
  ...intCoreTag,
  resolve(source, ...rest) {
    // A postcode or a key would lose its zeros, and a field that wants a number reads one from text.
    if (/^0\d+$/.test(source)) return source;
    return isLongInteger(source) ? BigInt(source) : intCoreTag.resolve(source, ...rest);
  },
});
const schema = CORE_SCHEMA.withTags(mergeTag, exactInteger);

// Without aliases a document has fewer values than characters. This much more is an attack or an accident.
const MAX_ALIASED_VALUES = 1_000_000;
const MAX_ALIASED_CHARACTERS = 32 * 1024 * 1024;
const MAX_MERGED_KEYS = 200_000;
// Each costs another pass over the document.
const MAX_MENDED_LINES = 40;

// A no-break space before or after a line's key. Elsewhere it is more likely part of a text.
const SIGN_OF_PASTING =
  /^[ -]*(?:\u00a0[ \u00a0-]*[\w"'$./-]+:\s|[\w"'$./-]+: *\u00a0|[\w"'$./-]+: +\S+\u00a0+(?:$|#))|^ *-\u00a0/m;

export function parseYaml(source: string, levels: number): Json {
  const text = withPlainSpaces(source);
  const [value, second] = loadDocuments(text, levels).filter(
    (document) => document !== null && document !== '',
  );
  if (value === undefined) throw emptyFailure();
  if (second !== undefined) {
    throw invalidDocument('It holds several YAML documents, divided by "---". Keep one in each file.');
  }
  checkExpansion(value, {
    levels,
    values: text.length + MAX_ALIASED_VALUES,
    characters: text.length + MAX_ALIASED_CHARACTERS,
  });
  return value;
}

/** A web page turns indentation, and spaces around `-`, `key:` and `#`, into no-break spaces. */
export function withPlainSpaces(source: string): string {
  if (!source.includes('\u00a0') || !SIGN_OF_PASTING.test(source)) return source;
  return source.replace(/[ \u00a0]+/g, (run, at: number) => {
    if (!run.includes('\u00a0')) return run;
    const isLayout =
      /^$|[\r\n:,[{-]/.test(source.charAt(at - 1)) || /^$|[\r\n#\]}]/.test(source.charAt(at + run.length));
    return isLayout ? ' '.repeat(run.length) : run;
  });
}

function loadDocuments(text: string, levels: number, mendsLeft = MAX_MENDED_LINES): Json[] {
  try {
    return loadAll(text, { schema, maxDepth: levels + 2, maxTotalMergeKeys: MAX_MERGED_KEYS }) as Json[];
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // js-yaml's errors have no codes, so this and `explain` go by its text.
    if (error.reason.includes('maxDepth')) throw nestingFailure('It', levels, error);
    if (error.reason.includes('maxTotalMergeKeys')) throw aliasFailure(error);
    const offset = error.mark?.position ?? 0;
    // Most parsers let a bracket or quote go on in a line that is indented too little, and real documents rely on it.
    if (error.reason === 'deficient indentation' && mendsLeft > 0) {
      const indented = text.slice(0, offset) + ' '.repeat(80) + text.slice(offset);
      const mended = ignoreErrors(() => loadDocuments(indented, levels, mendsLeft - 1));
      if (mended) return mended;
    }
    throw explain(text, error, offset);
  }
}

function explain(text: string, error: YAMLException, offset: number): Failure {
  const { reason } = error;
  if (reason === 'duplicated mapping key') {
    const key = /^["']?(.*?)["']?\s*:(?:\s|$)/.exec(text.slice(offset, offset + 200))?.[1];
    if (key) return faultAt(text, offset, `The key "${key}" appears twice`, 'Remove one.', error);
  }
  if (reason.startsWith('unexpected end') || text.slice(offset).trim() === '') {
    return faultAt(
      text,
      offset,
      'The YAML is cut off',
      `${CUT_OFF_FIX} If it is whole, close the open quote or bracket.`,
      error,
    );
  }
  const fix = reason.startsWith('tab')
    ? 'Indent with spaces.'
    : 'Check the indentation, and quote a value that holds ": " or starts with a symbol.';
  return faultAt(text, offset, `The YAML is not valid (${reason})`, fix, error);
}
