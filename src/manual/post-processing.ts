import * as z from 'zod';
import { invalidDocument, toFailure } from '../support/failure.ts';
import { toText, type JsonObject } from '../support/json.ts';
import { suggest } from '../support/text.ts';
import { numeric, parseFields, renameFields, textList, withoutNulls } from './fields.ts';
import { warnAt } from './manual.ts';
import type { Report } from './model.ts';

const scope = {
  only_include_tools: textList.default([]),
  exclude_tools: textList.default([]),
  only_include_manuals: textList.default([]),
  exclude_manuals: textList.default([]),
};

const SCHEMAS = {
  filter_dict: z.object({
    tool_post_processor_type: z.literal('filter_dict'),
    exclude_keys: textList.default([]),
    only_include_keys: textList.default([]),
    ...scope,
  }),
  limit_strings: z.object({
    tool_post_processor_type: z.literal('limit_strings'),
    limit: numeric(z.int().min(0)).default(10_000),
    ...scope,
  }),
};

const ALIASES = { type: 'tool_post_processor_type', allowed_keys: 'only_include_keys', max_length: 'limit' };

export type PostProcessor = z.output<(typeof SCHEMAS)[keyof typeof SCHEMAS]>;

/** A fault throws, because serving on without a filter would show what it was meant to hide. */
export function parsePostProcessors(written: readonly JsonObject[], report: Report): PostProcessor[] {
  return written.map((item, index) => {
    const label = `Post-processor ${index + 1}: `;
    const raw = renameFields(withoutNulls(item), ALIASES);
    const type = toText(raw.tool_post_processor_type ?? '');
    try {
      if (type === 'filter_dict' || type === 'limit_strings')
        return parseFields(SCHEMAS[type], raw, warnAt(['post_processing', index], label, report));
    } catch (error) {
      throw invalidDocument(label + toFailure(error).message, { cause: error });
    }
    throw invalidDocument(
      `${label}Expected "tool_post_processor_type" to be "filter_dict" or "limit_strings", but it is ${type ? `"${type}"` : 'missing'}.${suggest(type, Object.keys(SCHEMAS))}`,
    );
  });
}
