import { CORE_SCHEMA, defineScalarTag, intCoreTag, load, mergeTag, YAMLException } from 'js-yaml';
import { Failure } from '../../support/failure.ts';
import type { Json } from '../../support/json.ts';
import { countKeys, nestingFailure } from './measure.ts';

const exactInteger = defineScalarTag<number | bigint>(intCoreTag.tagName, {
  ...intCoreTag,
  resolve: (source, ...rest) =>
    /^-?\d{16,}$/.test(source) && !Number.isSafeInteger(Number(source))
      ? BigInt(source)
      : intCoreTag.resolve(source, ...rest),
});
const schema = CORE_SCHEMA.withTags(mergeTag, exactInteger);

// Without aliases a document has fewer values than characters. This much more is an attack or an accident.
const MOST_ALIASED_VALUES = 1_000_000;

export function parseYaml(source: string, mostLevels: number): Json {
  try {
    const value = load(withPlainSpaces(source), { schema, maxDepth: mostLevels + 2 }) as Json;
    countKeys(value, mostLevels, source.length + MOST_ALIASED_VALUES);
    return value;
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    if (error.reason.includes('maxDepth')) throw nestingFailure(mostLevels);
    const position = { line: (error.mark?.line ?? 0) + 1, column: (error.mark?.column ?? 0) + 1 };
    const fix = error.reason.includes('duplicate') ? 'Remove one.' : 'Correct it there.';
    throw new Failure(
      'invalid_document',
      `The YAML is not valid (${error.reason}) at line ${position.line}, column ${position.column}. ${fix}`,
      { position },
    );
  }
}

/** A web page turns indentation, and the space after `-` or `key:`, into no-break spaces. */
function withPlainSpaces(source: string): string {
  if (!source.includes('\u00a0')) return source;
  return source.replace(/^[ \u00a0]*(?:-[ \u00a0]+)*(?:[\w"'$./-]+:[ \u00a0]+)?/gm, (lead) =>
    lead.replaceAll('\u00a0', ' '),
  );
}
