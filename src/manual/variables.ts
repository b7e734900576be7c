import { Failure } from '../support/failure.ts';
import { mapStrings, own, stringifyJson, stringsIn, type Json, type JsonPath } from '../support/json.ts';
import { isCredentialName, type Secrets } from './secrets.ts';
import type { VariableStore } from './variable-store.ts';

// A placeholder is matched only to be skipped, since an argument may be named `$filter`. `${A|B}` is the
// first of those that is set, which generated tools use to accept several names for one credential.
const REFERENCE = /UTCP_ARG_.+?_UTCP_END|\$\{\$\}|\$\{(\w+(?:\|\w+)*)\}|\$((?:(?!UTCP_ARG_)\w)+)/g;
const NEVER_A_VARIABLE = /^(?:ref|CMD_\d+_OUTPUT)$/;
const GRAPHQL_WITH_VARIABLES = /\b(?:query|mutation|subscription)\b[\s\w]{0,200}\(\s*\$\w+\s*:/;
const SEEN_BY_PROGRAMS = /^(?:PATH|HOME|USER|LOGNAME|LANG|SHELL|TZ|USERPROFILE|APPDATA|LOCALAPPDATA)$/;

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
  /** The template starts a program, which inherits `PATH`, `HOME` and the like anyway. */
  isForProgram?: boolean;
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
    const { isForProgram, store } = this.#scope;
    return isForProgram && store && SEEN_BY_PROGRAMS.test(reference) ? process.env[reference] : undefined;
  }

  /** For commands, in which a bare name such as `PWD` is the shell's and never the server's own. */
  getForShell(name: string): string | undefined {
    return this.#lookUp(name, process.env[name] === undefined);
  }

  /** A copy with every variable written in. Throws, naming each key to set, when any is missing. */
  expand(value: Json): Json {
    const missing = variablesIn(value).filter((reference) => this.get(reference) === undefined);
    if (missing.length > 0) {
      const message = missing
        .map((reference) => this.explainMissing(reference) + explainDollar(reference, value))
        .join(' ');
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
    return replaceReferences(text, (reference) => {
      const value = this.get(reference) ?? '';
      if (holdsCredential) this.#scope.secrets.addCredential(value);
      return value;
    });
  }
}

export function variablesIn(value: Json): string[] {
  const references = new Set<string>();
  for (const text of stringsIn(value)) replaceReferences(text, (reference) => void references.add(reference));
  return [...references];
}

function replaceReferences(text: string, replace: (reference: string) => string | undefined): string {
  if (!text.includes('$')) return text;
  const isGraphql = GRAPHQL_WITH_VARIABLES.test(text);
  return text.replace(
    REFERENCE,
    (match, braced: string | undefined, bare: string | undefined, at: number) => {
      if (match === DOLLAR) return '$';
      // A price or `$1`, a key of a query such as OData's `$top=`, and GraphQL's own variables are text.
      const isKey = /[?&(;]/.test(text.charAt(at - 1)) && text.charAt(at + match.length) === '=';
      const isText =
        bare !== undefined && (/^\d[a-z\d]*$/.test(bare) || (/^[a-z]/.test(bare) && (isKey || isGraphql)));
      const reference = isText ? undefined : (braced ?? bare);
      return reference === undefined || NEVER_A_VARIABLE.test(reference)
        ? match
        : (replace(reference) ?? match);
    },
  );
}

/** Without braces, a name that suggests no setting may well have been meant as text. */
export function explainDollar(name: string, template: Json): string {
  const mayBeText =
    !name.includes('_') && !isCredentialName(name) && stringifyJson(template).includes(`$${name}`);
  return mayBeText ? ` If "$${name}" is meant as text, write "${DOLLAR}${name}".` : '';
}
