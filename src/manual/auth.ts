import * as z from 'zod';
import { entriesOf, isObject, own, toText, type Json, type JsonObject } from '../support/json.ts';
import { oneOf, parseFields, renameFields, text, withoutNulls, type Warn } from './fields.ts';
import { refuseTemplate } from './templates/kind.ts';

const name = text.pipe(z.string().regex(/^[^\r\n]+$/, 'expected a name on one line'));

const schemas = {
  api_key: z.object({
    auth_type: z.literal('api_key'),
    api_key: text,
    var_name: name.default('X-Api-Key'),
    location: oneOf(['header', 'query', 'cookie']).default('header'),
  }),
  basic: z.object({ auth_type: z.literal('basic'), username: text, password: text }),
  oauth2: z.object({
    auth_type: z.literal('oauth2'),
    token_url: text,
    client_id: text,
    client_secret: text,
    scope: z.preprocess((scope) => (Array.isArray(scope) ? scope.join(' ') : scope), text).optional(),
  }),
};

export const authSchema = z.discriminatedUnion('auth_type', [schemas.api_key, schemas.basic, schemas.oauth2]);
export type Auth = z.output<typeof authSchema>;
export type OAuth2 = z.output<typeof schemas.oauth2>;

const ALIASES = { type: 'auth_type', api_key_value: 'api_key', in: 'location', scopes: 'scope' };

/** `{}` and the type `none` say that there is no auth, also where the manual has a default one. */
export function isNoAuth(value: Json): boolean {
  if (!isObject(value)) return false;
  return entriesOf(withoutNulls(value)).length === 0 || typeOfAuth(value) === 'none';
}

/** Reads any dialect's auth. `bearer` and `oauth2_user` are API keys with a prefix. */
export function parseAuth(value: Json, warnAny: Warn): Auth {
  if (!isObject(value)) throw refuseTemplate('Expected "auth" to be an object.');
  const warn: Warn = (message, _field, code) => warnAny(message, 'auth', code);
  const type = typeOfAuth(value);
  const raw = renameFields(withoutNulls(value), ALIASES, warn);
  if (type === 'bearer' || type === 'oauth2_user')
    return parseFields(schemas.api_key, toApiKey(raw, type), warn);
  const schema = own(schemas, type);
  if (schema) return parseFields(schema, { ...raw, auth_type: type }, warn);
  throw refuseTemplate(
    `Expected "auth_type" to be api_key, basic, oauth2, oauth2_user or bearer, but it is ${type ? `"${type}"` : 'missing'}.`,
  );
}

/** The header, in lower case, or the key of the query that a parsed auth sets. */
export function nameSetBy(auth: JsonObject, location: 'header' | 'query'): string | undefined {
  if ((auth.location ?? 'header') !== location) return undefined;
  const written = toText(auth.var_name ?? 'Authorization');
  return location === 'header' ? written.toLowerCase() : written;
}

function typeOfAuth(auth: JsonObject): string {
  return toText(auth.auth_type ?? auth.type ?? '')
    .trim()
    .toLowerCase()
    .replace(/^api-?key$/, 'api_key');
}

function toApiKey({ access_token, api_key, token, prefix, ...rest }: JsonObject, type: string): JsonObject {
  const value = access_token ?? api_key ?? token;
  if (value === undefined) {
    const field = type === 'bearer' ? 'api_key' : 'access_token';
    throw refuseTemplate(`The auth type "${type}" needs the token in "${field}".`);
  }
  const key = toText(prefix ?? 'Bearer ') + toText(value).replace(/^Bearer /, '');
  return { var_name: 'Authorization', ...rest, auth_type: 'api_key', api_key: key };
}
