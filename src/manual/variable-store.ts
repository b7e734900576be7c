import { readFileSync, statSync } from 'node:fs';
import { Failure, invalidDocument, messageOf } from '../support/failure.ts';
import { own } from '../support/json.ts';
import { parseEnvFile } from './document/dotenv.ts';

export type VariableLoader = { kind: 'dotenv'; file: string } | { kind: 'env'; prefix: string };

const MAX_ENV_FILE_BYTES = 1024 * 1024;

export const VARIABLE = /\$\{(\w+)\}|\$(\w+)/g;

/** Everything the operator has set: the config's `variables`, its loaders, then the environment. */
export class VariableStore {
  readonly #configured: Readonly<Record<string, string>>;
  readonly #loaders: readonly VariableLoader[];
  readonly #files = new Map<string, { stamp: string; values: Record<string, string> }>();

  constructor(configured: Readonly<Record<string, string>>, loaders: readonly VariableLoader[]) {
    this.#configured = configured;
    this.#loaders = loaders;
  }

  get(key: string): string | undefined {
    const configured = own(this.#configured, key);
    if (configured === undefined) return this.#load(key);
    return this.unsetNameBehind(key) === undefined
      ? configured.replace(
          VARIABLE,
          (match, braced?: string, bare?: string) => this.#load(braced ?? bare ?? '') ?? match,
        )
      : undefined;
  }

  /** Writes variables into a field of the config. A bare `$NAME` counts only as the whole text, since a password may hold a `$`. */
  expand(text: string, field: string, encode = (value: string, _offset: number) => value): string {
    return text.replace(
      /\$\{(\w+)\}|^\$([A-Za-z_]\w*)$/g,
      (_match, braced: string | undefined, bare: string, offset: number) => {
        const name = braced ?? bare;
        const value = this.get(name);
        if (value !== undefined) return encode(value, offset);
        const message = `The variable ${name} in "${field}" is not set. Set it in an env file or the environment.`;
        throw new Failure('missing_variable', message);
      },
    );
  }

  /**
   * For `"tides_TOKEN": "${MY_TOKEN}"`, the name `MY_TOKEN` while that is not set. A `$` in the middle of
   * a value is taken as part of it, as in a password.
   */
  unsetNameBehind(key: string): string | undefined {
    const references = (own(this.#configured, key) ?? '').matchAll(/\$\{(\w+)\}|(?<!\S)\$([A-Za-z]\w*)$/g);
    return [...references]
      .map(([, braced, bare]) => braced ?? bare ?? '')
      .find((name) => this.#load(name) === undefined);
  }

  #load(key: string): string | undefined {
    for (const loader of this.#loaders) {
      const value =
        loader.kind === 'env' ? own(process.env, loader.prefix + key) : own(this.#read(loader.file), key);
      if (value) return value;
    }
    return own(process.env, key) || undefined;
  }

  /** Reads the file again when it has changed, so that a key added to it works without a restart. */
  #read(file: string): Record<string, string> {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile()) return {};
    const stamp = `${stats.mtimeMs}:${stats.size}`;
    let cached = this.#files.get(file);
    if (cached?.stamp !== stamp) {
      cached = { stamp, values: readEnvFile(file, stats.size) };
      this.#files.set(file, cached);
    }
    return cached.values;
  }
}

function readEnvFile(file: string, size: number): Record<string, string> {
  if (size > MAX_ENV_FILE_BYTES) {
    const message = `The env file ${file} is larger than ${MAX_ENV_FILE_BYTES} bytes. Name a file of KEY=VALUE lines.`;
    throw new Failure('limit_exceeded', message, { notSent: true });
  }
  try {
    return parseEnvFile(readFileSync(file));
  } catch (error) {
    throw invalidDocument(`Cannot read ${file}: ${messageOf(error)}`, {
      notSent: true,
      cause: error,
    });
  }
}
