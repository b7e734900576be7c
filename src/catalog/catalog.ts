import type { Problem, Tool } from '../manual/model.ts';
import type { Settings } from '../manual/settings.ts';
import { isSavedEnvelope, type SourceSpec } from '../manual/source-spec.ts';
import { VariableStore } from '../manual/variable-store.ts';
import { Protocols } from '../protocols/index.ts';
import type { Resolver } from '../protocols/network/network.ts';
import { debugError } from '../support/debug.ts';
import { Failure, invalidDocument, toFailure } from '../support/failure.ts';
import { suggest } from '../support/text.ts';
import { endsWithin, pause } from '../support/time.ts';
import { mayUseAll, mayUseManual, type Caller } from './caller.ts';
import { discover } from './discover.ts';
import type { BuiltIn, Entry } from './entry.ts';
import { buildIndex, type BuiltInDomain, type ToolIndex } from './index-tools.ts';
import { Policy } from './policy.ts';
import { RateLimiter } from './rate-limiter.ts';
import { Source, type SourceHost } from './source.ts';

const FIRST_LISTING_WAIT_MS = 4500;
const WATCH_DELAY_MS = 300;

export interface CatalogOptions {
  resolver?: Resolver;
  offline?: boolean;
  /** What the error for an unknown tool advises to find tools with. */
  toolFinder?: string;
  /** Told of each problem once, when it is found. `manual` is absent for those of the config. */
  onProblem?: (problem: Problem, manual?: string) => void;
}

/** No source that has loaded offers the tool. */
export class MissingTool extends Failure {
  constructor(message: string) {
    super('unknown_tool', message, { notSent: true });
  }
}

/** The tools of all sources under their published names. */
export class Catalog {
  readonly settings: Settings;
  readonly protocols = new Protocols();
  readonly rateLimiter = new RateLimiter();
  readonly sources: Source[] = [];
  readonly host: SourceHost;
  readonly #policy: Policy;
  readonly #onProblem: CatalogOptions['onProblem'];
  readonly #toolFinder: string;
  readonly #domains: BuiltInDomain[] = [];
  readonly #listeners = new Set<() => void>();
  readonly #loads = new Map<Source, Promise<void>>();
  readonly #removed = new Set<Source>();
  readonly #closing = new AbortController();
  #index: ToolIndex = { entries: [], byName: new Map() };
  #indexing = Promise.resolve();
  #ready: Promise<unknown> = Promise.resolve();

  constructor(
    settings: Settings,
    { resolver, offline, onProblem, toolFinder = 'search_tools' }: CatalogOptions = {},
  ) {
    this.#toolFinder = toolFinder;
    this.settings = settings;
    this.#policy = new Policy(settings);
    this.#onProblem = onProblem;
    this.host = {
      settings,
      variables: new VariableStore(settings.variables, settings.loaders),
      protocols: this.protocols,
      resolver,
      offline,
      reload: (source) => void this.load(source),
      warn: (source, problem) => {
        if (source.problems.some(({ message }) => message === problem.message)) return;
        source.problems.push(problem);
        onProblem?.(problem, source.spec.name);
      },
    };
  }

  /** Adds actions that only envelopes can use. A manual of the same name replaces them unless `reserved`. */
  addDomain(name: string, tools: Tool[], builtIn: BuiltIn, reserved = false): void {
    const source = new Source({ name, origin: 'config', template: {}, folders: [] }, this.host);
    source.loaded.tools = tools;
    this.#domains.push({ source, builtIn, reserved });
  }

  /** Starts loading every source of the settings. */
  start(): void {
    for (const problem of this.settings.problems) this.#onProblem?.(problem);
    const loads = Promise.all([this.#reindex(), ...this.settings.sources.map((spec) => this.add(spec))]);
    this.#ready = endsWithin(FIRST_LISTING_WAIT_MS, loads);
  }

  /** Resolves when all sources have loaded or failed, or the slow ones have had their time and will join later. */
  ready(): Promise<unknown> {
    return this.#ready;
  }

  /** Reloads local manuals as they change, from shortly after the first listing until the catalogue closes. */
  async watch(): Promise<void> {
    await this.#ready;
    await pause(WATCH_DELAY_MS);
    await (await import('./watch.ts')).watchSources(this, this.#closing.signal);
  }

  /** Resolves when none of these sources is loading, however long that takes. */
  async settled(sources: readonly Source[] = this.sources): Promise<void> {
    await Promise.all([this.#indexing, ...sources.flatMap((source) => this.#loads.get(source) ?? [])]);
  }

  async add(spec: SourceSpec): Promise<Source> {
    const source = new Source(spec, this.host);
    this.sources.push(source);
    await this.load(source);
    return source;
  }

  /** Its tools are gone at once, while calls in flight finish. */
  async remove(source: Source): Promise<void> {
    if (!this.sources.includes(source)) return;
    this.sources.splice(this.sources.indexOf(source), 1);
    this.#loads.delete(source);
    this.#removed.add(source);
    await this.#reindex();
    void source.closeWhenIdle().then(() => this.#removed.delete(source));
  }

  /** Discovers a source again. If that fails, its last good tools stay. */
  load(source: Source): Promise<void> {
    const load = (this.#loads.get(source) ?? Promise.resolve()).then(() => this.#discover(source));
    this.#loads.set(source, load);
    return load;
  }

  /** The tools that a caller sees, in a stable order. */
  list(caller: Caller): Entry[] {
    return this.#index.entries.filter((entry) => entry.isListedFor(caller));
  }

  /** Every entry, also denied tools and the actions of built-in domains. A new array after each change. */
  get entries(): readonly Entry[] {
    return this.#index.entries;
  }

  /** By published or dotted name. */
  find(name: string, caller: Caller): Entry | undefined {
    const entry = this.#index.byName.get(name);
    return entry?.isOpenTo(caller) ? entry : undefined;
  }

  /** The one tool with this name in its manual. A source that has not loaded may hold another. */
  findBare(name: string, caller: Caller): Entry | undefined {
    if (this.sources.some(({ status }) => status !== 'ready')) return undefined;
    const [entry, other] = this.entries.filter(
      (candidate) => candidate.tool.name === name && !candidate.builtIn && candidate.isOpenTo(caller),
    );
    return other ? undefined : entry;
  }

  /** Says what may have been meant, or why the tool's source does not offer it. */
  unknownTool(name: string, caller: Caller): Failure {
    const names = this.list(caller).map((entry) => (name.includes('.') ? entry.fullName : entry.name));
    const reasons = this.sources
      .filter((source) => source.mayOffer(name) && source.isKnownTo(caller) && caller.mayUse(name))
      .flatMap((source) =>
        describeSource(source, name.slice(source.spec.name.length).replace(/^(?:\.|__)/, '')),
      );
    const advice =
      reasons.length > 0
        ? ` ${reasons.join(' ')}`
        : suggest(name, names) || ` Find tools with ${this.#toolFinder}.`;
    return new MissingTool(`There is no tool "${name}".${advice}`);
  }

  /** One line for each source that failed or is still loading, and for each tool left out. */
  describeProblems(caller: Caller): string[] {
    const ofConfig = this.settings.problems.filter(
      ({ severity }) => severity === 'error' && mayUseAll(caller),
    );
    return [
      ...ofConfig.map(({ message }) => message),
      ...this.sources
        .filter((source) => source.isKnownTo(caller) && mayUseManual(caller, source.spec.name))
        .flatMap((source) => describeSource(source)),
    ];
  }

  onChange(listener: () => void): void {
    this.#listeners.add(listener);
  }

  async close(): Promise<void> {
    this.#listeners.clear();
    this.#closing.abort();
    await Promise.all([...this.sources.splice(0), ...this.#removed].map((source) => source.close()));
  }

  async #discover(source: Source): Promise<void> {
    const before = new Set(source.problems.map(({ message }) => message));
    const problems: Problem[] = [];
    const report = (problem: Problem) =>
      void problems.push({ ...problem, message: source.secrets.maskError(problem.message) });
    source.problems = [];
    source.readAt = Date.now();
    let isLoaded = false;
    try {
      this.#requireFreeName(source);
      source.loaded = await discover(source, report);
      isLoaded = true;
    } catch (error) {
      const failure = toFailure(error);
      debugError(failure);
      if (failure.code === 'missing_variable') problems.push(describeLoadFailure(source, failure));
      else report(describeLoadFailure(source, failure));
      if (source.status === 'loading') source.status = 'failed';
    }
    if (!this.sources.includes(source)) return;
    source.problems.push(...problems);
    for (const problem of problems)
      if (!before.has(problem.message)) this.#onProblem?.(problem, source.spec.name);
    await this.#reindex();
    // Only now can its tools be found, so until here it must count as loading.
    if (isLoaded) source.status = 'ready';
    const { more } = source.loaded;
    source.loaded.more = undefined;
    if (more) await more.then(() => this.#discover(source));
  }

  #requireFreeName(source: Source): void {
    const { name } = source.spec;
    const reserved = this.#domains.some((domain) => domain.reserved && domain.source.spec.name === name);
    const isFirst = this.sources.find(({ spec }) => spec.name === name && !isSavedEnvelope(spec)) === source;
    if (!reserved && (isFirst || isSavedEnvelope(source.spec))) return;
    throw invalidDocument(`The name "${name}" is taken. Give this source another, as in NAME=SOURCE.`);
  }

  #reindex(): Promise<void> {
    this.#indexing = this.#indexing.then(async () => {
      const before = this.#index;
      const index = await buildIndex(this.sources, this.#domains, this.#policy, this.settings, before);
      const isSame =
        index.entries.length === before.entries.length &&
        index.entries.every((entry, at) => entry === before.entries[at]);
      if (isSame) return;
      this.#index = index;
      for (const listener of this.#listeners) listener();
    });
    return this.#indexing;
  }
}

function describeLoadFailure({ spec, status }: Source, failure: Failure): Problem {
  const outcome = status === 'ready' ? 'did not reload, so its last good version stays' : 'did not load';
  const file = failure.details.file ?? (spec.origin === 'command-line' ? spec.template.file_path : undefined);
  const place = typeof file === 'string' ? { file } : spec.definedAt;
  return {
    severity: 'error',
    message: `It ${outcome}. ${failure.message}`,
    ...place,
    position: typeof file === 'string' ? failure.details.position : undefined,
  };
}

function describeSource(source: Source, toolName?: string): string[] {
  const label = `Source "${source.spec.name}":`;
  if (source.status === 'loading') return [`${label} It is still loading. Try again shortly.`];
  return source.problems
    .filter(({ severity }) => severity === 'error')
    .filter(({ tool }) => toolName === undefined || tool === undefined || tool === toolName)
    .map(({ message }) => `${label} ${message}`);
}
