import * as z from 'zod';
import { Failure } from '../../support/failure.ts';
import { isObject, stringifyJson } from '../../support/json.ts';
import { authSchema } from '../auth.ts';
import { text, textMap } from '../fields.ts';
import { defineKind } from './kind.ts';

const schema = z.object({
  file_path: text.optional(),
  content: text.optional(),
  /** These two are for the tools of an OpenAPI document. */
  auth_tools: authSchema.optional(),
  headers: textMap.optional(),
});

export type TextTemplate = z.output<typeof schema>;

/** `text` and `file` are one kind, because the dialects disagree on which of them takes a path. */
export const kind = defineKind({
  schema,
  argumentFields: ['file_path'],
  literalFields: ['content', 'auth_tools', 'headers'],
  normalize(raw) {
    if (raw.file_path === undefined && raw.content === undefined) {
      throw new Failure('invalid_document', 'The template has neither "file_path" nor "content". Add one.');
    }
    return isObject(raw.content) ? { ...raw, content: stringifyJson(raw.content) } : raw;
  },
  readsFiles: (template) => template.file_path !== undefined,
  annotations: () => ({ readOnlyHint: true }),
  describe: (template) => (template.file_path === undefined ? 'fixed text' : `read ${template.file_path}`),
});
