import * as z from 'zod';
import { inputNamesOf } from '../../schema/inputs.ts';
import { Failure } from '../../support/failure.ts';
import {
  isObject,
  objectIn,
  own,
  pickValues,
  toText,
  type Json,
  type JsonObject,
} from '../../support/json.ts';
import { suggest } from '../../support/text.ts';
import { isNoAuth, nameSetBy, parseAuth } from '../auth.ts';
import { parseFields, renameFields, withoutNulls, type Warn } from '../fields.ts';
import { noteLegacyTemplate } from '../legacy.ts';
import type { Template } from '../model.ts';
import { unifyPlaceholders, unknownPlaceholdersIn } from '../placeholders.ts';
import { refuseTemplate, type DialectContext, type TemplateKind } from './kind.ts';

/** Every built-in type. The compiler demands a protocol for each, in `protocols/index.ts`. */
const KINDS = {
  http: () => import('./http.ts'),
  mcp: () => import('./mcp.ts'),
  grpc: () => import('./grpc.ts'),
  webrtc: () => import('./webrtc.ts'),
  sse: () => import('./sse.ts'),
  streamable_http: () => import('./streamable-http.ts'),
  websocket: () => import('./websocket.ts'),
  graphql: () => import('./graphql.ts'),
  tcp: () => import('./tcp.ts'),
  udp: () => import('./udp.ts'),
  cli: () => import('./cli.ts'),
  text: () => import('./text.ts'),
  file: () => import('./text.ts'),
} satisfies Record<string, () => Promise<{ kind: TemplateKind }>>;

export type TemplateType = keyof typeof KINDS;
export type TemplateOf<Type extends TemplateType> = Parameters<
  Awaited<ReturnType<(typeof KINDS)[Type]>>['kind']['describe']
>[0];

const TYPE_KEYS = ['call_template_type', 'provider_type', 'transport_type', 'type'];
const TYPE_ALIASES: Record<string, string> = {
  http_stream: 'streamable_http',
  https: 'http',
  ws: 'websocket',
};
const DESCRIPTIVE_FIELDS = ['name', 'description', 'metadata', 'allowed_communication_protocols'];

/** The fields that say nothing of how a call is made, beyond its type. */
export const SHARED_FIELDS = [...TYPE_KEYS, ...DESCRIPTIVE_FIELDS];

/** A type added through the library API. Its fields pass unchecked, and it counts as starting a program. */
export const customKind: TemplateKind = {
  schema: z.looseObject({}),
  startsProgram: () => true,
  standard: undefined,
  describe: (template) => template.call_template_type,
};

// No manual can name these two, since they are not in the table. They hold no variables and call nothing natively.
export const SAVED_ENVELOPE_TYPE = 'saved-envelope';
export const BUILT_IN_ACTION_TYPE = 'built-in';
const actionKind: TemplateKind = { schema: z.object({}), standard: undefined, describe: () => '' };

export const BUILT_IN_TYPES = Object.keys(KINDS);

const loadedKinds = new Map<string, TemplateKind>([
  [BUILT_IN_ACTION_TYPE, actionKind],
  [SAVED_ENVELOPE_TYPE, { ...actionKind, literalFields: ['steps', 'result'], mayAsk: true }],
]);

export function isBuiltInType(type: string): type is TemplateType {
  return Object.hasOwn(KINDS, type);
}

export async function loadKind(type: string): Promise<TemplateKind> {
  const kind = loadedKinds.get(type) ?? (isBuiltInType(type) ? (await KINDS[type]()).kind : customKind);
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
  /** The tool's input schema; empty on the template of a source. */
  inputs: JsonObject;
  customTypes: readonly string[];
  /** The manual's `auth`, for templates that take one and name none. */
  defaultAuth?: Json;
  /** Fields of the template that were written on its tool. */
  toolFields?: JsonObject;
  /** Names that stay variables even if the tool declares inputs of the same name. */
  variableNames?: readonly string[];
}

/** Reads a call template of any dialect into the one model. */
export async function parseTemplate(written: JsonObject, context: TemplateContext): Promise<Template> {
  const type = requireType(written, context.customTypes);
  const kind = await loadKind(type);
  const parse = (names: readonly string[], warn: Warn) => {
    const inputNames = new Set(names.filter((name) => !context.variableNames?.includes(name)));
    return normalizeTemplate(written, type, kind, { ...context, inputNames, warn });
  };
  const names = inputNamesOf(context);
  const template = parse(names, context.warn);
  noteLegacyTemplate(template, context.inputs, names, (legacyNames) => parse(legacyNames, () => {}));
  return template;
}

function normalizeTemplate(
  written: JsonObject,
  type: string,
  kind: TemplateKind,
  context: TemplateContext & DialectContext,
): Template {
  let raw = { ...withoutNulls(written), ...context.toolFields };
  for (const field of kind.nullableFields ?? []) if (written[field] === null) raw[field] = null;
  for (const field of SHARED_FIELDS) delete raw[field];
  if (kind === customKind) return { ...raw, call_template_type: type };

  raw = renameFields(raw, kind.aliases ?? {}, context.warn);
  if (context.defaultAuth && 'auth' in kind.schema.shape) raw.auth ??= context.defaultAuth;
  if (raw.auth !== undefined && isNoAuth(raw.auth)) delete raw.auth;
  for (const field of ['url', 'auth', ...(kind.argumentFields ?? [])]) {
    if (raw[field] !== undefined)
      raw[field] = unifyPlaceholders(raw[field], context.inputNames, field === 'url');
  }
  for (const field of ['auth', 'auth_tools']) {
    const auth = field in kind.schema.shape ? raw[field] : undefined;
    if (Array.isArray(auth)) raw[field] = auth.map((item) => parseAuth(item, context.warn));
    else if (auth !== undefined) raw[field] = parseAuth(auth, context.warn);
  }
  warnOfUnknownPlaceholders(raw, context);
  raw = kind.normalize?.(raw, context) ?? raw;
  return { call_template_type: type, ...(parseFields(kind.schema, raw, context.warn) as JsonObject) };
}

/** Only where braces are unlikely to be meant as they stand, which in a body or a command they may be. */
function warnOfUnknownPlaceholders(raw: JsonObject, { warn }: TemplateContext): void {
  for (const [field, location] of [
    ['headers', 'header'],
    ['query_params', 'query'],
  ] as const) {
    // Published manuals often repeat their auth as `Bearer {api_key}`, which the real one then replaces.
    const replaced = [raw.auth]
      .flat()
      .filter(isObject)
      .map((auth) => nameSetBy(auth, location));
    const sent = pickValues(
      objectIn(raw[field]),
      (_, key) => !replaced.includes(location === 'header' ? key.toLowerCase() : key),
    );
    for (const { written, name } of unknownPlaceholdersIn(sent)) {
      const fix = `Declare "${name}" in "inputs", or write \${${name}} for a variable.`;
      warn(
        `${written} in "${field}" is not an input, so it is sent as it stands. ${fix}`,
        field,
        'misspelling',
      );
    }
  }
}

function requireType(raw: JsonObject, customTypes: readonly string[]): string {
  const type = typeOf(raw);
  const known = [...BUILT_IN_TYPES, ...customTypes];
  if (type !== undefined && known.includes(type)) return type;
  const choices = `Use one of ${known.join(', ')}.`;
  if (type === undefined) {
    throw refuseTemplate(`The template has no "call_template_type". ${choices}`);
  }
  const written = toText(raw.call_template_type ?? type);
  throw new Failure(
    'unsupported',
    `The template type "${written}" is not supported.${suggest(type, known)} ${choices}`,
  );
}
