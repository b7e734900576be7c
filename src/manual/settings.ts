import { existsSync, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { parse as parsePath } from 'node:path';
import { usageFailure } from '../support/failure.ts';
import type { Json, JsonObject } from '../support/json.ts';
import { absolutePath, stateFolder } from '../support/paths.ts';
import { isConfig, listsTools, parseConfig, type Config } from './config.ts';
import { ConfigFailure } from './config-failure.ts';
import { decodeText } from './document/decode.ts';
import { readDocument } from './document/parse.ts';
import { DEFAULT_LIMITS } from './limits.ts';
import type { Problem } from './model.ts';
import { parseSourceArgument, type SourceSpec } from './source-spec.ts';

export const CONFIRM_LEVELS = ['none', 'destructive', 'writes', 'all'] as const;

/** What the operator asks for, on the command line or through the library. */
export interface Options {
  /** Files, folders or URLs, each optionally as `NAME=LOCATION`. */
  sources?: string[];
  /** The path of a UTCP client config, or the config itself. */
  config?: string | JsonObject;
  envFiles?: string[];
  roots?: string[];
  include?: string[];
  exclude?: string[];
  confirm?: (typeof CONFIRM_LEVELS)[number];
  baseUrl?: string;
  allowInsecureHttp?: boolean;
  stateFolder?: string;
  /** Where a command runs that names no folder, in place of the first root or the current folder. */
  workingFolder?: string;
}

/** Options and config together, with absolute paths. */
export interface Settings extends Config {
  configFile: string | undefined;
  /** The command-line sources, for finding files that are added to a folder later. */
  sourceArguments: string[];
  /** Applies the options that hold for every source. */
  completeSpec: (spec: SourceSpec) => SourceSpec;
  include: string[];
  exclude: string[];
  confirm: NonNullable<Options['confirm']>;
  stateFolder: string;
  /** Where a command runs when nothing else says. */
  workingFolder: string;
  /** Faults in the config that did not stop it from loading. */
  problems: Problem[];
}

const DEFAULT_CONFIG = '.utcp_config.json';
const SIGN_OF_MANUAL = /tool_call_template|^\W*(?:openapi|swagger)\W*:/m;
const MAX_LIKELY_CONFIG_BYTES = 256 * 1024;

/** With `salvage`, the faults of an unusable config become problems. That is only for a command that calls no tool. */
export async function loadSettings(options: Options, salvage = false): Promise<Settings> {
  const sourceArguments = options.sources ?? [];
  const found = sourceArguments.map(parseSourceArgument);
  let given = found.flat();
  let named = options.config ?? defaultConfigFile(sourceArguments);
  if (named === undefined) {
    named = await findConfigAmong(given);
    given = given.filter((spec) => named === undefined || spec.template.file_path !== named);
  }

  const problems = sourceArguments
    .filter((_, index) => found[index]?.length === 0)
    .map((folder): Problem => ({
      severity: 'warning',
      message: `The folder ${folder} holds no .json or .yaml file. Check the path.`,
    }));
  const configFile = typeof named === 'string' ? absolutePath(named) : undefined;
  let config: Config;
  let document: Json = {};
  try {
    document = configFile ? await readDocument(configFile, DEFAULT_LIMITS) : (named ?? {});
    if (configFile && listsTools(document) && !isConfig(document)) {
      document = { manual_call_templates: [{ call_template_type: 'file', file_path: configFile }] };
    }
    config = await parseConfig(document, configFile, (problem) => problems.push(problem));
  } catch (error) {
    const failure = new ConfigFailure(configFile, error, problems);
    if (!salvage) throw failure;
    problems.splice(0, Infinity, ...failure.problems);
    config = await (await import('./salvage.ts')).salvageConfig(document, configFile, problems);
  }

  const envFiles = (options.envFiles ?? []).map((file) => requirePath(file, '--env-file'));
  const roots = [...(options.roots ?? []).map((root) => requirePath(root, '--root')), ...config.roots];
  const configFolders = configFile ? [parsePath(configFile).dir] : [];
  const completeSpec = (spec: SourceSpec): SourceSpec => ({
    ...spec,
    folders: [...spec.folders, ...configFolders],
    base_url: spec.base_url ?? options.baseUrl,
    allow_insecure_http: spec.allow_insecure_http ?? options.allowInsecureHttp,
  });
  return {
    ...config,
    configFile,
    sourceArguments,
    completeSpec,
    sources: [...given, ...config.sources].map(completeSpec),
    loaders: [...envFiles.map((file) => ({ kind: 'dotenv' as const, file })), ...config.loaders],
    roots,
    include: options.include ?? [],
    exclude: options.exclude ?? [],
    confirm: options.confirm ?? 'none',
    stateFolder: options.stateFolder ? absolutePath(options.stateFolder) : stateFolder(),
    workingFolder:
      options.workingFolder ??
      roots[0] ??
      (process.cwd() === parsePath(process.cwd()).root ? homedir() : process.cwd()),
    problems,
  };
}

/** The config that applies when `--config` names none. */
export function defaultConfigFile(sources: readonly string[]): string | undefined {
  const inFolder = sources.length === 0 && existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined;
  return process.env.UTCP_CONFIG_FILE || inFolder;
}

/** A file such as `providers.json` may hold a config or a manual, so its content decides. */
async function findConfigAmong(specs: SourceSpec[]): Promise<string | undefined> {
  for (const { template, foundIn } of specs) {
    const file = template.file_path;
    if (foundIn !== undefined || typeof file !== 'string') continue;
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > MAX_LIKELY_CONFIG_BYTES) continue;
    const text = decodeText(await readFile(file).catch(() => Buffer.alloc(0)));
    if (SIGN_OF_MANUAL.test(text) && !/manual_call_templates|provider/.test(text)) continue;
    if (isConfig(await readDocument(file, DEFAULT_LIMITS).catch(() => null))) return file;
  }
  return undefined;
}

export function requirePath(path: string, option: string): string {
  const full = absolutePath(path);
  if (existsSync(full)) return full;
  throw usageFailure(`${option} names ${full}, which does not exist. Check the path.`);
}
