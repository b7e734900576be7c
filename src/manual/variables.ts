import { Failure } from '../support/failure.ts';
import { mapStrings, own, type Json, type JsonPath } from '../support/json.ts';
import { isCredentialName, type Secrets } from './secrets.ts';
import type { VariableStore } from './variable-store.ts';

// A placeholder is matched only to be skipped, since an argument may be named `$filter`. `${A|B}` is the
// first of those that is set, which generated tools use to accept several names for one credential.
const REFERENCE = /UTCP_ARG_.+?_UTCP_END|\$\{\$\}|\$\{(\w+(?:\|\w+)*)\}|\$((?:(?!UTCP_ARG_)\w)+)/g;
const NEVER_A_VARIABLE = /^(?:ref|CMD_\d+_OUTPUT)$/;

/** Stands for a `$` that starts no variable. */
export const DOLLAR = '${$}';

export function escapeVariables(text: string): string {
  return text.replace(/\$/g, () => DOLLAR);
}

export interface VariableScope {
  manual: string;
  /** Absent for a manual that the model registered, which gets no variables. */
  store: VariableStore | undefined;
  /** Text that the operator wrote in the config may use names without the manual's prefix. */
  allowBareNames: boolean;
  /** The references in such text that has become part of the manual's tools, as `auth_tools` does. */
  bareNames?: readonly string[];
  defaults: Readonly<Record<string, string>>;
  secrets: Secrets;
}

/** The variables that one manual may see. */
export class Variables {
  readonly #scope: VariableScope;

  constructor(scope: VariableScope) {
    this.#scope = scope;
  }

  /** The key that the operator sets to give this variable a value. */
  keyOf(reference: string): string {
    return `${this.#scope.manual.replaceAll('_', '__')}_${reference.split('|').at(-1)}`;
  }

  get(reference: string): string | undefined {
    for (const name of reference.split('|')) {
      const value = this.#lookUp(name);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** For commands, in which a bare name such as `PWD` is the shell's and never the server's own. */
  getForShell(name: string): string | undefined {
    return this.#lookUp(name, process.env[name] === undefined);
  }

  /** A copy with every variable written in. Throws, naming each key to set, when any is missing. */
  expand(value: Json): Json {
    const missing = variablesIn(value).filter((reference) => this.get(reference) === undefined);
    if (missing.length > 0) {
      const message = missing.map((reference) => this.explainMissing(reference)).join(' ');
      throw new Failure('missing_variable', message, { notSent: true });
    }
    return mapStrings(value, (text, path) => this.#expandText(text, path)) ?? null;
  }

  explainMissing(reference: string): string {
    const { store } = this.#scope;
    const name = reference.split('|').at(-1) ?? '';
    const key = this.keyOf(name);
    if (!store) return `The variable ${name} cannot be used: a registered manual gets no variables.`;
    if (name.startsWith('_')) {
      return `The variable ${name} cannot be used: a name that starts with "_" could reach another manual's keys. Rename it.`;
    }
    const unset = store.unsetNameBehind(key);
    if (unset)
      return `The variable ${key} refers to ${unset}, which is not set. Set ${unset} in an env file or the environment.`;
    const bare =
      store.get(name) === undefined
        ? ''
        : ` ${name} is set, but a manual sees only keys with its own prefix.`;
    return `The variable ${key} is not set. Set ${key} in the config's "variables", an env file or the environment.${bare}`;
  }

  #lookUp(name: string, mayBeBare = true): string | undefined {
    const { store, allowBareNames, bareNames, secrets } = this.#scope;
    if (name.startsWith('_')) return undefined;
    const value =
      store?.get(this.keyOf(name)) ??
      (mayBeBare && (allowBareNames || bareNames?.includes(name)) ? store?.get(name) : undefined);
    if (value === undefined) return this.#defaultOf(name);
    if (isCredentialName(name)) secrets.addCredential(value);
    else secrets.addVariable(value);
    return value;
  }

  /** A default may pass on another of the manual's variables, as in `"key": "${API_KEY}"`. */
  #defaultOf(name: string): string | undefined {
    let isComplete = true;
    const value = own(this.#scope.defaults, name)?.replace(/\$\{(\w+)\}/g, (match, other: string) => {
      // A remote manual chooses its defaults, so they must not lead to the operator's bare names.
      const found = this.#scope.store?.get(this.keyOf(other));
      isComplete &&= found !== undefined && !other.startsWith('_');
      return (isComplete ? this.#lookUp(other) : undefined) ?? match;
    });
    return isComplete ? value : undefined;
  }

  #expandText(text: string, path: JsonPath): string {
    const field = String(path.at(-1));
    const holdsCredential = isCredentialName(field) && !field.endsWith('_url');
    return text.replace(REFERENCE, (match, braced?: string, bare?: string) => {
      if (match === DOLLAR) return '$';
      const reference = braced ?? bare;
      if (reference === undefined || NEVER_A_VARIABLE.test(reference)) return match;
      const value = this.get(reference) ?? '';
      if (holdsCredential) this.#scope.secrets.addCredential(value);
      return value;
    });
  }
}

export function variablesIn(value: Json): string[] {
  const references = new Set<string>();
  mapStrings(value, (text) => {
    for (const [, braced, bare] of text.matchAll(REFERENCE)) references.add(braced ?? bare ?? 'ref');
    return text;
  });
  return [...references].filter((reference) => !NEVER_A_VARIABLE.test(reference));
}
