import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as z from 'zod';
import { usageFailure } from '../support/failure.ts';
import { isObject, toText, type JsonObject, type JsonPath } from '../support/json.ts';
import { absolutePath } from '../support/paths.ts';
import { flag, jsonObject, parseFields, text, textList, withoutNulls } from './fields.ts';
import { normalizeType, typeOf } from './templates/index.ts';

/** The fields of a manual call template that concern the source and not its protocol. */
export const sourceSchema = z.object({
  name: text.optional(),
  allowed_communication_protocols: textList.optional(),
  base_url: text.optional(),
  include: textList.optional(),
  exclude: textList.optional(),
  allow_insecure_http: flag.optional(),
  allow_private_network: flag.optional(),
  /** Call templates that replace those of the named tools. */
  overrides: z.record(z.string(), jsonObject).optional(),
  /** v0.1 lists tools inside the provider itself. */
  tools: z.array(jsonObject).optional(),
});

/** Where a manual comes from, and who said so, which decides how far it is trusted. */
export interface SourceSpec extends z.output<typeof sourceSchema> {
  name: string;
  origin: 'command-line' | 'config' | 'registered';
  /** The caller who registered it, and who alone knows of it. */
  owner?: string;
  /** The template as written, in any dialect. */
  template: JsonObject;
  /** What relative paths in the template are relative to, in order. */
  folders: string[];
  /** The folder in which the file was found, when the whole folder is the source. */
  foundIn?: string;
  /** Where the config defines it. */
  definedAt?: { file: string | undefined; path: JsonPath };
}

const DOCUMENT_NAME = /^[^.].*\.(?:json|jsonc|ya?ml|utcp)$/i;
const NOT_A_MANUAL = /^(?:package(?:-lock)?|[tj]sconfig)\.json$/i;
const GENERIC_STEM = /^(?:utcp|manual|openapi|swagger|index|api|spec|tools)$/i;

export function sanitizeManualName(name: string): string {
  return name.replace(/\W/g, '_');
}

/** Whether a file of this name is loaded when its folder is a source. */
export function isDocumentName(name: string): boolean {
  return DOCUMENT_NAME.test(name) && !NOT_A_MANUAL.test(name);
}

/** All saved envelopes are tools of one manual, though each file is a source. */
export function isSavedEnvelope({ template, origin }: Pick<SourceSpec, 'template' | 'origin'>): boolean {
  const { file_path: path } = template;
  return (
    origin !== 'registered' &&
    typeof path === 'string' &&
    !isUrl(path) &&
    /\.wuce\.(?:jsonc?|ya?ml)$/i.test(path)
  );
}

export function isUrl(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

export function parseSourceSpec(
  written: JsonObject,
  place: Pick<SourceSpec, 'origin' | 'folders' | 'definedAt'>,
): SourceSpec {
  const { call_template: wrapped, ...outer } = withoutNulls(written);
  const template = isObject(wrapped) ? { ...withoutNulls(wrapped), ...outer } : outer;
  const sourceFields: JsonObject = {};
  for (const field of Object.keys(sourceSchema.shape)) {
    sourceFields[field] = template[field];
    delete template[field];
  }
  const fields = parseFields(sourceSchema, sourceFields, () => {});
  const allowed = fields.allowed_communication_protocols?.map(normalizeType);
  const location = template.file_path ?? template.url;
  const name = fields.name || (location ? defaultName(toText(location)) : (typeOf(template) ?? 'manual'));
  return {
    ...fields,
    ...place,
    name: isSavedEnvelope({ template, origin: place.origin }) ? 'envelopes' : sanitizeManualName(name),
    allowed_communication_protocols: allowed?.length ? allowed : undefined,
    template,
  };
}

export function splitSourceArgument(argument: string): { name?: string; location: string } {
  const [, name, location = argument] = existsSync(argument)
    ? []
    : (/^([^=/\\:]+)=(.+)$/s.exec(argument) ?? []);
  return { name, location: /^file:\/\/\//i.test(location) ? fileURLToPath(location) : location };
}

/** The same argument with its path, if it has one, made absolute by `toAbsolute`. */
export function withAbsolutePath(argument: string, toAbsolute: (path: string) => string): string {
  const { name, location } = splitSourceArgument(argument);
  return (name === undefined ? '' : `${name}=`) + (isUrl(location) ? location : toAbsolute(location));
}

/** The sources behind one command-line argument: `[NAME=]` and a file, a folder or a URL. */
export function parseSourceArgument(argument: string): SourceSpec[] {
  const { name, location } = splitSourceArgument(argument);
  const spec = (template: JsonObject, folder: string, specName = name) =>
    parseSourceSpec({ ...template, name: specName }, { origin: 'command-line', folders: [folder] });
  if (isUrl(location)) return [spec({ call_template_type: 'http', url: location }, process.cwd())];

  const path = absolutePath(location);
  const fileSpec = (file: string, specName?: string) =>
    spec({ call_template_type: 'file', file_path: file }, dirname(file), specName);
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [fileSpec(path)];

  const files = readdirSync(path).filter(isDocumentName).sort();
  return files.map((file) => {
    const prefixed = name && files.length > 1 ? `${name}_${defaultName(file)}` : name;
    return { ...fileSpec(join(path, file), prefixed), foundIn: path };
  });
}

function defaultName(location: string): string {
  if (!isUrl(location)) return basename(location).replace(/^\.+/, '').split('.')[0] || 'manual';
  if (!URL.canParse(location))
    throw usageFailure(`"${location}" is not a valid URL. Correct it, or give the source a name.`);
  const { hostname, pathname } = new URL(location);
  const stem = /([^/.]+)\.[^/]*$/.exec(pathname)?.[1];
  return stem && !GENERIC_STEM.test(stem) ? stem : hostname.replace(/^(?:www|api)\./, '');
}
