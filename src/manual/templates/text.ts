import * as z from 'zod';
import { stringifyJson } from '../../support/json.ts';
import { authSchema } from '../auth.ts';
import { lateNumber, oneOf, text, textList, textMap } from '../fields.ts';
import { isUrl } from '../source-spec.ts';
import { defineKind, refuseTemplate } from './kind.ts';

const schema = z.object({
  /** A local path or a URL. */
  file_path: text.optional(),
  file_paths: textList.optional(),
  merge_strategy: oneOf(['concatenate']).optional(),
  content: text.optional(),
  /** The Go SDK's form: the text of each tool by its name, with `{{.argument}}` placeholders. */
  templates: textMap.optional(),
  encoding: text.optional(),
  max_size: lateNumber.optional(),
  line_range: z.strictObject({ start: lateNumber.nullish(), end: lateNumber.nullish() }).optional(),
  pattern: text.optional(),
  /** Checked at the call, since an argument may choose it. */
  transform: text.optional(),
  condition: z.strictObject({ modified_since: text }).optional(),
  allowed_paths: textList.optional(),
  allowed_domains: textList.optional(),
  timeout: lateNumber.optional(),
  /** These two are for the tools of an OpenAPI document. */
  auth_tools: authSchema.optional(),
  headers: textMap.optional(),
});

export type TextTemplate = z.output<typeof schema>;

export const TRANSFORMS = ['upper', 'lower', 'strip', 'normalize_whitespace'] as const;

/** `text` and `file` are one kind, because the dialects disagree on which of them takes a path. */
export const kind = defineKind({
  schema,
  aliases: { path: 'file_path' },
  argumentFields: [
    'file_path',
    'file_paths',
    'encoding',
    'max_size',
    'line_range',
    'pattern',
    'transform',
    'condition',
    'timeout',
  ],
  literalFields: ['content', 'templates', 'pattern', 'auth_tools', 'headers'],
  normalize(raw, { warn }) {
    const fields = { ...raw };
    const [used, ...ignored] = ['file_paths', 'file_path', 'content', 'templates'].filter(
      (field) => raw[field] !== undefined,
    );
    if (!used || (Array.isArray(raw.file_paths) && raw.file_paths.length === 0))
      throw refuseTemplate('The template has neither "file_path" nor "content". Add one.');
    if (!used.startsWith('file_'))
      ignored.push(
        ...['encoding', 'max_size', 'condition', 'allowed_paths', 'allowed_domains'].filter(
          (field) => field in raw,
        ),
      );
    for (const field of ignored) {
      warn(`The field "${field}" has no effect beside "${used}". Remove it.`, field);
      delete fields[field];
    }
    if (typeof fields.content === 'object') fields.content = stringifyJson(fields.content);
    const { transform } = raw;
    if (
      typeof transform === 'string' &&
      !/\$|UTCP_ARG_/.test(transform) &&
      !oneOf(TRANSFORMS).safeParse(transform).success
    )
      throw refuseTemplate(`The transform "${transform}" is unknown. Use one of ${TRANSFORMS.join(', ')}.`);
    return fields;
  },
  address: (template) => pathsOf(template).find(isUrl),
  readsFiles: (template) => !pathsOf(template).every(isUrl),
  annotations: () => ({ readOnlyHint: true }),
  isDocument: true,
  followsRedirects: true,
  standard: { fields: 'content file_path', rewrite: 'text', inTypeScriptSdk: true },
  describe: (template) =>
    pathsOf(template).length > 0 ? `read ${pathsOf(template).join(', ')}` : 'fixed text',
});

export function pathsOf({ file_path, file_paths }: TextTemplate): string[] {
  return file_paths ?? (file_path === undefined ? [] : [file_path]);
}
