import { readFileSync, statSync } from 'node:fs';
import { parse as parseDotenv } from 'dotenv';
import { own } from '../support/json.ts';
import { decodeText } from './document/decode.ts';

export type VariableLoader = { kind: 'dotenv'; file: string } | { kind: 'env'; prefix: string };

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
      cached = { stamp, values: parseDotenv(decodeText(readFileSync(file))) };
      this.#files.set(file, cached);
    }
    return cached.values;
  }
}
