import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import * as z from 'zod';
import { invalidDocument, toFailure } from '../support/failure.ts';
import { isObject, objectIn, toText, type Json, type JsonObject, type JsonPath } from '../support/json.ts';
import { absolutePath } from '../support/paths.ts';
import { readDocument } from './document/parse.ts';
import {
  anyJson,
  flag,
  jsonObject,
  listOf,
  numeric,
  parseFields,
  positive,
  renameFields,
  text,
  textList,
  textMap,
  withoutNulls,
} from './fields.ts';
import { limitsSchema, rateLimitSchema } from './limits.ts';
import { warnAt } from './manual.ts';
import type { Report } from './model.ts';
import { parsePostProcessors, type PostProcessor } from './post-processing.ts';
import type { ServerConfig } from './server.ts';
import { parseSourceSpec, type SourceSpec } from './source-spec.ts';
import { typeOf } from './templates/index.ts';
import type { VariableLoader } from './variable-store.ts';

// Strict, because a misspelt "deny" that only warned would leave the tool open.
const policyRuleSchema = z.preprocess(
  (rule) => (isObject(rule) ? withoutNulls(rule) : rule),
  z.strictObject({
    tools: textList,
    confirm: flag.optional(),
    deny: flag.optional(),
    timeout_seconds: positive.optional(),
    retries: numeric(z.int().min(0)).optional(),
    rate_limit: rateLimitSchema.optional(),
    idempotent: flag.optional(),
  }),
);

export const configSchema = z.object({
  manual_call_templates: listOf(anyJson).default([]),
  providers_file_path: text.optional(),
  variables: textMap.default({}),
  load_variables_from: listOf(jsonObject).default([]),
  post_processing: listOf(jsonObject).default([]),
  tool_repository: anyJson.optional(),
  tool_search_strategy: anyJson.optional(),
  policy: listOf(policyRuleSchema).default([]),
  domains: textMap.default({}),
  roots: textList.default([]),
  limits: limitsSchema.prefault({}),
  server: jsonObject.default({}),
  store: text.optional(),
});

export type PolicyRule = z.output<typeof policyRuleSchema>;

export interface Config extends Omit<
  z.output<typeof configSchema>,
  'manual_call_templates' | 'load_variables_from' | 'post_processing' | 'server'
> {
  /** Absent when the config sets nothing there. */
  server: ServerConfig | undefined;
  sources: SourceSpec[];
  loaders: VariableLoader[];
  processors: PostProcessor[];
}

/** Whether a document lists sources, in any dialect, as opposed to tools. */
export function isConfig(document: Json): boolean {
  if (Array.isArray(document)) return isObject(document[0]) && typeOf(document[0]) !== undefined;
  if (!isObject(document)) return false;
  const keys = ['manual_call_templates', 'providers', 'providers_file_path', 'provider_type'];
  if (keys.some((key) => key in document)) return true;
  return !listsTools(document) && Object.keys(configSchema.shape).some((key) => key in document);
}

export function listsTools(document: Json): boolean {
  return ['tools', 'openapi', 'swagger'].some((key) => key in objectIn(document));
}

/** Reads UTCP's client config. A bad source is reported and left out; any other fault throws. */
export async function parseConfig(
  document: Json,
  file: string | undefined,
  reportAny: Report,
): Promise<Config> {
  const folder = file === undefined ? process.cwd() : dirname(file);
  const report: Report = (problem) => reportAny({ file, ...problem });
  const raw = toConfigObject(document);
  refuseStrayAuthentication(raw);
  const renamed = renameFields(raw, {
    providers: 'manual_call_templates',
    variable_loaders: 'load_variables_from',
  });
  const warn = warnAt([], '', report);
  const parsed = parseFields(configSchema, renamed, warn);
  const { manual_call_templates, load_variables_from, post_processing, ...fields } = parsed;
  if (isObject(raw.limits)) parseFields(limitsSchema, raw.limits, warnAt(['limits'], '', report));
  if (fields.tool_search_strategy !== undefined)
    warn(
      'The field "tool_search_strategy" has no effect: search uses its own ranked index.',
      'tool_search_strategy',
    );
  const listPath: JsonPath = Array.isArray(document)
    ? []
    : ['providers' in raw ? 'providers' : 'manual_call_templates'];
  const sources = manual_call_templates.flatMap((written, index) => {
    const path = [...listPath, index];
    try {
      if (!isObject(written)) throw invalidDocument('Expected a call template.');
      return parseSourceSpec(written, { origin: 'config', folders: [folder], definedAt: { file, path } });
    } catch (error) {
      report({
        severity: 'error',
        message: `Source ${index + 1} is left out. ${toFailure(error).message}`,
        path,
      });
      return [];
    }
  });
  const inFolder = (path: string) => absolutePath(path, folder);
  if (fields.providers_file_path !== undefined) {
    const providersFile = inFolder(fields.providers_file_path);
    const providers = await readDocument(providersFile, fields.limits);
    if (isObject(providers) && 'providers_file_path' in providers) {
      throw invalidDocument(`${providersFile} names another providers file. List the providers in it.`);
    }
    sources.push(...(await parseConfig(providers, providersFile, reportAny)).sources);
  }
  const loaders = load_variables_from.map((loader) => parseLoader(loader, inFolder));
  const roots = fields.roots.map(inFolder);
  refuseMissingRoots(roots);
  const processors = parsePostProcessors(post_processing, report);
  const server =
    Object.keys(fields.server).length > 0
      ? (await import('./server.ts')).parseServer(fields.server, inFolder)
      : undefined;
  return { ...fields, server, roots, sources, loaders, processors };
}

function toConfigObject(document: Json): JsonObject {
  if (Array.isArray(document)) return { manual_call_templates: document };
  if (!isObject(document)) throw invalidDocument('Expected an object with "manual_call_templates".');
  if ('provider_type' in document) return { manual_call_templates: [document] };
  if ('mcpServers' in document) {
    throw invalidDocument('It is the config of an MCP client. Convert it with "utcp-wuce import".');
  }
  return withoutNulls(document);
}

/** Any other unknown field only warns, but this one would leave the server open. */
function refuseStrayAuthentication(raw: JsonObject): void {
  const isAuthentication = (field: string) => field === 'api_keys' || field === 'oauth';
  const stray = Object.entries(raw).find(
    ([field, value]) =>
      !(field in configSchema.shape) &&
      !field.startsWith('x-') &&
      [field, ...(isObject(value) ? Object.keys(value) : [])].some(isAuthentication),
  );
  if (stray)
    throw invalidDocument(
      `The field "${stray[0]}" would be ignored. Put "api_keys" and "oauth" under "server".`,
    );
}

function refuseMissingRoots(roots: readonly string[]): void {
  const missing = roots.find((root) => !existsSync(root));
  if (missing !== undefined)
    throw invalidDocument(`"roots" names ${missing}, which does not exist. Check the path.`);
}

function parseLoader(raw: JsonObject, inFolder: (path: string) => string): VariableLoader {
  const kind = toText(raw.variable_loader_type ?? raw.loader_type ?? raw.type ?? 'dotenv').toLowerCase();
  const file = raw.env_file_path ?? raw.file_path;
  if (kind === 'env') return { kind, prefix: toText(raw.prefix ?? '') };
  if (kind === 'dotenv' && typeof file === 'string') return { kind, file: inFolder(file) };
  throw invalidDocument(
    'Expected each variable loader to be like {"variable_loader_type": "dotenv", "env_file_path": ".env"}.',
  );
}
