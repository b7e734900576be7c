import * as z from 'zod';
import { authSchema } from '../auth.ts';
import { anyJson, flag, listOf, oneOf, text } from '../fields.ts';

/** OpenAPI's styles, and `tabDelimited` for Swagger's `tsv`. */
export const STYLES = [
  'form',
  'simple',
  'label',
  'matrix',
  'spaceDelimited',
  'pipeDelimited',
  'tabDelimited',
  'deepObject',
] as const;

const encodingSchema = z.object({
  style: oneOf(STYLES).optional(),
  explode: flag.optional(),
  allow_reserved: flag.optional(),
  /** The value is written whole in this media type, and not in a style. */
  content_type: text.optional(),
  /** The value is the base64 of a file to upload. */
  file: flag.optional(),
});

const parameterSchema = encodingSchema.extend({
  name: text,
  in: oneOf(['path', 'query', 'header', 'cookie', 'form']),
  /** The argument that gives its value, if that has another name. */
  argument: text.optional(),
});

/** The key in `encoding` for the fields of a multipart body that it does not name. */
export const OTHER_FIELDS = '*';

const bodyFields = {
  /** For the fields of a form or multipart body. */
  encoding: z.record(z.string(), encodingSchema).optional(),
  /** With `data_url`, the type in such a URL is sent in place of `content_type`. */
  body_encoding: oneOf(['base64', 'data_url']).optional(),
};

const otherBodySchema = z.object({ body_field: text, content_type: text, ...bodyFields });

export type OtherBody = z.output<typeof otherBodySchema>;
export type Encoding = z.output<typeof encodingSchema>;
export type Parameter = z.output<typeof parameterSchema>;

/** What OpenAPI can say about a request and UTCP cannot. None of it is expanded where it stands. */
export const wireFields = {
  parameters: z.array(parameterSchema).optional(),
  ...bodyFields,
  /** Arguments that may give the body instead, each in a media type of its own. */
  other_bodies: z.array(otherBodySchema).optional(),
  /** Sent when no argument gives a body. */
  default_body: anyJson.optional(),
  /** The first whose variables are all set replaces `auth` when one of its own is not. */
  auth_alternatives: z.array(listOf(authSchema)).optional(),
};
