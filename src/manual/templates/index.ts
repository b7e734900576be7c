import * as z from 'zod';
import { Failure } from '../../support/failure.ts';
import { isObject, own, toText, type Json, type JsonObject } from '../../support/json.ts';
import { suggest } from '../../support/text.ts';
import { parseAuth } from '../auth.ts';
import { parseFields, renameFields, withoutNulls } from '../fields.ts';
import type { Template } from '../model.ts';
import { unifyPlaceholders } from '../placeholders.ts';
import type { DialectContext, TemplateKind } from './kind.ts';

const KINDS: Record<string, () => Promise<{ kind: TemplateKind }>> = {
  http: () => import('./http.ts'),
  mcp: () => import('./mcp.ts'),
  text: () => import('./text.ts'),
  file: () => import('./text.ts'),
};

const TYPE_KEYS = ['call_template_type', 'provider_type', 'transport_type', 'type'];
const TYPE_ALIASES: Record<string, string> = {
  http_stream: 'streamable_http',
  https: 'http',
  ws: 'websocket',
};
const DESCRIPTIVE_FIELDS = ['name', 'description', 'metadata', 'allowed_communication_protocols'];

/** A type added through the library API. Its fields pass unchecked, and it counts as starting a program. */
export const customKind: TemplateKind = {
  schema: z.looseObject({}),
  startsProgram: () => true,
  describe: (template) => template.call_template_type,
};

export const BUILT_IN_TYPES = Object.keys(KINDS);

const loadedKinds = new Map<string, TemplateKind>();

export async function loadKind(type: string): Promise<TemplateKind> {
  const kind = loadedKinds.get(type) ?? (await own(KINDS, type)?.())?.kind ?? customKind;
  loadedKinds.set(type, kind);
  return kind;
}

export function normalizeType(type: string): string {
  const lowered = type.trim().toLowerCase().replaceAll('-', '_');
  return own(TYPE_ALIASES, lowered) ?? lowered;
}

export function typeOf(raw: JsonObject): string | undefined {
  const type = TYPE_KEYS.map((key) => raw[key]).find((value) => typeof value === 'string');
  return type === undefined ? undefined : normalizeType(type);
}

export interface TemplateContext extends Omit<DialectContext, 'inputNames'> {
  customTypes: readonly string[];
  /** The manual's `auth`, for templates that take one and name none. */
  defaultAuth?: Json;
}

/** Reads a call template of any dialect into the one model. */
export async function parseTemplate(written: JsonObject, context: TemplateContext): Promise<Template> {
  const type = requireType(written, context.customTypes);
  const kind = await loadKind(type);
  const inputNames = new Set(
    isObject(context.inputs.properties) ? Object.keys(context.inputs.properties) : [],
  );

  let raw = withoutNulls(written);
  for (const field of kind.nullableFields ?? []) if (written[field] === null) raw[field] = null;
  for (const field of [...TYPE_KEYS, ...DESCRIPTIVE_FIELDS]) delete raw[field];
  if (kind === customKind) return { ...raw, call_template_type: type };

  raw = renameFields(raw, kind.aliases ?? {});
  if (context.defaultAuth && 'auth' in kind.schema.shape) raw.auth ??= context.defaultAuth;
  for (const field of ['url', 'auth', ...(kind.argumentFields ?? [])]) {
    if (raw[field] !== undefined) raw[field] = unifyPlaceholders(raw[field], inputNames, field === 'url');
  }
  for (const field of ['auth', 'auth_tools']) {
    const auth = field in kind.schema.shape ? raw[field] : undefined;
    if (Array.isArray(auth)) raw[field] = auth.map((item) => parseAuth(item, context.warn));
    else if (auth !== undefined) raw[field] = parseAuth(auth, context.warn);
  }
  raw = kind.normalize?.(raw, { ...context, inputNames }) ?? raw;
  return { call_template_type: type, ...(parseFields(kind.schema, raw, context.warn) as JsonObject) };
}

function requireType(raw: JsonObject, customTypes: readonly string[]): string {
  const type = typeOf(raw);
  const known = [...BUILT_IN_TYPES, ...customTypes];
  if (type !== undefined && known.includes(type)) return type;
  const choices = `Use one of ${known.join(', ')}.`;
  if (type === undefined) {
    throw new Failure('invalid_document', `The template has no "call_template_type". ${choices}`);
  }
  const written = toText(raw.call_template_type ?? type);
  throw new Failure(
    'unsupported',
    `The template type "${written}" is not supported.${suggest(type, known)} ${choices}`,
  );
}
