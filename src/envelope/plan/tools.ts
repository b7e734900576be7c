import { reportRefusal } from '../../catalog/activity.ts';
import { resolveTool } from '../../catalog/call.ts';
import type { Caller } from '../../catalog/caller.ts';
import { MissingTool, type Catalog } from '../../catalog/catalog.ts';
import type { Entry } from '../../catalog/entry.ts';
import { sanitizeManualName } from '../../manual/source-spec.ts';
import { defaultsOf } from '../../schema/inputs.ts';
import { Failure } from '../../support/failure.ts';
import { entriesOf, isObject, own } from '../../support/json.ts';
import { suggest } from '../../support/text.ts';
import type { BoundTool } from './model.ts';

/** Finds the tools that steps name. A plan often names one tool many times, so answers are kept. */
export class ToolFinder {
  readonly #catalog: Catalog;
  readonly #caller: Caller;
  readonly #known = new Map<string, Entry | Failure>();

  constructor(catalog: Catalog, caller: Caller) {
    this.#catalog = catalog;
    this.#caller = caller;
  }

  /** Throws for a tool that is unknown, denied or short of a variable. */
  find(domain: string | undefined, type: string): Entry {
    const key = `${domain ?? ''}\n${type}`;
    const found = this.#known.get(key) ?? this.#search(domain?.trim(), type);
    if (found instanceof Failure && !this.#known.has(key))
      reportRefusal({ caller: this.#caller.name, tool: domain ? `${domain}.${type}` : type }, found);
    this.#known.set(key, found);
    if (found instanceof Failure) throw found;
    const entry = resolveTool(this.#catalog, found.fullName, this.#caller);
    entry.expansion.current();
    return entry;
  }

  #search(domain: string | undefined, type: string): Entry | Failure {
    const named = this.#catalog.find(type, this.#caller);
    if (!domain) return named ?? this.#pick(this.#catalog.entries, type) ?? this.#unknown(type);
    const alias = domain === 'user' ? undefined : own(this.#catalog.settings.domains, domain);
    const [first = '', ...group] = (alias ?? domain).split('.');
    const manual = group.length > 0 && this.#hasManual(first) ? first : sanitizeManualName(alias ?? domain);
    const prefix = manual === first ? [manual, ...group].join('.') : manual;
    const inManual = () => this.#catalog.entries.filter(({ fullName }) => fullName.startsWith(`${prefix}.`));
    return (
      this.#catalog.find(`${prefix}.${type}`, this.#caller) ??
      this.#catalog.find(`${prefix}__${type}`, this.#caller) ??
      (named?.manual === manual ? named : undefined) ??
      this.#pick(inManual(), type) ??
      this.#unknownIn(prefix, type, inManual())
    );
  }

  /** The one tool of that bare name. */
  #pick(entries: readonly Entry[], name: string): Entry | Failure | undefined {
    const matching = entries.filter((entry) => entry.tool.name === name && entry.isOpenTo(this.#caller));
    const allowed = matching.filter((entry) => !entry.rule.deny);
    if (allowed.length <= 1) return allowed[0] ?? matching[0];
    const names = allowed.map((entry) => `"${entry.fullName}"`).join(', ');
    return unknown(
      `Several tools are named "${name}": ${names}. Write the full name, or set "actionDomain".`,
    );
  }

  #unknown(type: string): Failure {
    const nearest = this.#suggestBare(type, this.#catalog.entries);
    return nearest && !/\.|__/.test(type)
      ? new MissingTool(`There is no tool "${type}".${nearest}`)
      : this.#catalog.unknownTool(type, this.#caller);
  }

  #unknownIn(manual: string, type: string, entries: readonly Entry[]): Failure {
    const open = entries.filter((entry) => entry.isOpenTo(this.#caller));
    if (manual === 'filesystem' && entries.length === 0 && !this.#hasManual(manual)) {
      return unknown('The domain "filesystem" is off. The operator turns it on with --root DIR.');
    }
    if (open[0]?.builtIn) {
      return unknown(
        `The domain "${manual}" has no action "${type}". It has ${open.map(({ tool }) => tool.name).join(', ')}.`,
      );
    }
    if (open.length > 0 || this.#hasManual(manual))
      return this.#catalog.unknownTool(`${manual}.${type}`, this.#caller);
    const usable = this.#catalog.entries.filter((entry) => entry.isOpenTo(this.#caller));
    const nearest =
      suggest(manual, new Set(usable.map((entry) => entry.manual))) || this.#suggestBare(type, usable);
    return new MissingTool(
      `There is no tool "${type}" in a domain "${manual}": no manual has that name.${nearest}`,
    );
  }

  #suggestBare(type: string, entries: readonly Entry[]): string {
    const usable = entries.filter((entry) => !entry.rule.deny && entry.isOpenTo(this.#caller));
    const published = new Map(usable.map((entry) => [entry.tool.name, entry.name]));
    return suggest(type, published.keys()).replace(
      /"([^"]*)"/g,
      (match, name: string) => `"${published.get(name) ?? match}"`,
    );
  }

  #hasManual(name: string): boolean {
    return this.#catalog.sources.some(
      (source) => source.spec.name === name && source.isKnownTo(this.#caller),
    );
  }
}

export function bindTool({ name, fullName, fingerprint, summary, rule, tool, published }: Entry): BoundTool {
  const listed = published.schema.properties;
  // An argument that is published under another name could be given and still look left out.
  const defaults = entriesOf(defaultsOf(tool)).filter(([key]) => isObject(listed) && own(listed, key));
  return {
    name,
    fullName,
    fingerprint,
    fingerprintVersion: 2,
    summary,
    ...(rule.confirm && { confirm: true }),
    ...(defaults.length > 0 && { defaults: Object.fromEntries(defaults) }),
  };
}

/** Whether a tool's name still means the call that a run was planned with. */
export function isBoundTo(entry: Entry, { fingerprint, fingerprintVersion }: BoundTool): boolean {
  return (
    fingerprint === entry.fingerprint || (!fingerprintVersion && fingerprint === entry.legacyFingerprint)
  );
}

function unknown(message: string): Failure {
  return new Failure('unknown_tool', message);
}
