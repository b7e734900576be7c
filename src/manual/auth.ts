import * as z from 'zod';
import { Failure } from '../support/failure.ts';
import { isObject, own, toText, type Json } from '../support/json.ts';
import { oneOf, parseFields, renameFields, text, withoutNulls, type Warn } from './fields.ts';

const schemas = {
  api_key: z.object({
    auth_type: z.literal('api_key'),
    api_key: text,
    var_name: text.default('X-Api-Key'),
    location: oneOf(['header', 'query', 'cookie']).default('header'),
  }),
  basic: z.object({ auth_type: z.literal('basic'), username: text, password: text }),
  oauth2: z.object({
    auth_type: z.literal('oauth2'),
    token_url: text,
    client_id: text,
    client_secret: text,
    scope: text.optional(),
  }),
};

export const authSchema = z.discriminatedUnion('auth_type', [schemas.api_key, schemas.basic, schemas.oauth2]);
export type Auth = z.output<typeof authSchema>;
export type OAuth2 = z.output<typeof schemas.oauth2>;

/** Reads any dialect's auth. `bearer` and `oauth2_user` are API keys with a prefix. */
export function parseAuth(value: Json, warn: Warn): Auth {
  if (!isObject(value)) throw new Failure('invalid_document', 'Expected "auth" to be an object.');
  const raw = renameFields(withoutNulls(value), {
    type: 'auth_type',
    api_key_value: 'api_key',
    in: 'location',
  });
  const type = toText(raw.auth_type ?? '').toLowerCase();
  if (type === 'bearer' || type === 'oauth2_user') {
    const token = raw.access_token ?? raw.api_key ?? raw.token;
    if (token === undefined) {
      const field = type === 'bearer' ? 'api_key' : 'access_token';
      throw new Failure('invalid_document', `The auth type "${type}" needs the token in "${field}".`);
    }
    const api_key = toText(raw.prefix ?? 'Bearer ') + toText(token).replace(/^Bearer /, '');
    return {
      auth_type: 'api_key',
      api_key,
      var_name: toText(raw.var_name ?? 'Authorization'),
      location: 'header',
    };
  }
  const schema = own(schemas, type);
  if (schema) return parseFields(schema, { ...raw, auth_type: type }, (message) => warn(message, 'auth'));
  throw new Failure(
    'invalid_document',
    `Expected "auth_type" to be api_key, basic, oauth2, oauth2_user or bearer, but it is "${type}".`,
  );
}
