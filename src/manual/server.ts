import * as z from 'zod';
import type { JsonObject } from '../support/json.ts';
import { suggest } from '../support/text.ts';
import { FieldFailure, flag, listOf, numeric, oneOf, text, textList } from './fields.ts';
import { rateLimitSchema } from './limits.ts';

// With a shared-secret algorithm, anyone who has read the public keys could sign.
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
] as const;

const filled = text.pipe(z.string().min(1, 'expected text that is not empty'));
const someOf = <Schema extends z.ZodType>(item: Schema) =>
  listOf(item).pipe(z.array(z.custom<z.output<Schema>>()).min(1, 'expected at least one entry'));

const allowance = {
  rate_limit: rateLimitSchema.optional(),
  request_bytes: numeric(z.int().positive()).optional(),
};

const apiKeySchema = strict({
  name: filled,
  key: filled,
  tools: textList.default(['*']),
  metrics: flag.default(false),
  ...allowance,
});

const callerRuleSchema = strict({
  subject: someOf(filled).optional(),
  scope: filled.optional(),
  claims: z.record(z.string(), someOf(filled)).default({}),
  tools: textList,
  metrics: flag.default(false),
  ...allowance,
});

const oauthSchema = strict({
  issuer: filled,
  audience: someOf(filled),
  jwks_uri: filled.optional(),
  algorithms: someOf(oneOf(ALGORITHMS)).default([...ALGORITHMS]),
  scopes: listOf(z.string().regex(/^[!#-[\]-~]+$/, 'expected one scope, without spaces or quotes')).default(
    [],
  ),
  subject_claim: filled.default('sub'),
  callers: someOf(callerRuleSchema).optional(),
  page_header: filled.optional(),
  page_audience: textList.default([]),
  allow_insecure_http: flag.default(false),
});

export const serverSchema = strict({
  public_url: filled.optional(),
  allowed_hosts: listOf(filled).default([]),
  allowed_origins: listOf(filled).default([]),
  api_keys: someOf(apiKeySchema).optional(),
  oauth: oauthSchema.optional(),
  ...allowance,
  log_format: oneOf(['text', 'json']).optional(),
  audit: flag.optional(),
  audit_file: filled.optional(),
  metrics: flag.default(false),
  drain_seconds: numeric(z.number().min(0).max(86_400)).optional(),
});

export type ServerConfig = z.output<typeof serverSchema>;
export type ApiKeyConfig = z.output<typeof apiKeySchema>;
export type OAuthConfig = z.output<typeof oauthSchema>;
export type CallerRule = z.output<typeof callerRuleSchema>;

/** Reads the config's `server`. Its variables stay as written, since only `--http` needs their values. */
export function parseServer(raw: JsonObject, inFolder: (path: string) => string): ServerConfig {
  const parsed = z.object({ server: serverSchema }).safeParse({ server: raw });
  if (!parsed.success) throw new FieldFailure(parsed.error);
  const { server } = parsed.data;
  const authenticates = server.api_keys !== undefined || server.oauth !== undefined;
  const grants = [...(server.api_keys ?? []), ...(server.oauth?.callers ?? [])];
  return {
    ...server,
    log_format: server.log_format ?? (authenticates ? 'json' : 'text'),
    audit: server.audit ?? (authenticates || server.audit_file !== undefined),
    audit_file: server.audit_file && inFolder(server.audit_file),
    metrics: server.metrics || grants.some(({ metrics }) => metrics),
  };
}

/** A misspelt field that only warned could leave the server open. */
function strict<Shape extends z.ZodRawShape>(shape: Shape) {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== 'unrecognized_keys') return undefined;
      const [key = ''] = issue.keys;
      const meant = /"[^"]+"/.exec(suggest(key, known))?.[0];
      return `it has no field "${key}". ${meant ? `Write ${meant}` : `It takes ${known.join(', ')}`}`;
    },
  });
}
