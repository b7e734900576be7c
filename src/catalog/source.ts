import { setMaxListeners } from 'node:events';
import type { Problem, Tool } from '../manual/model.ts';
import { Secrets } from '../manual/secrets.ts';
import type { Settings } from '../manual/settings.ts';
import type { SourceSpec } from '../manual/source-spec.ts';
import type { VariableStore } from '../manual/variable-store.ts';
import { Variables } from '../manual/variables.ts';
import type { Protocols } from '../protocols/index.ts';
import { Network, type Resolver } from '../protocols/network/network.ts';
import { Pool } from '../protocols/pool.ts';
import type { SourceContext } from '../protocols/protocol.ts';
import { addDebugMask } from '../support/debug.ts';
import { resolvePath } from '../support/paths.ts';
import type { Caller } from './caller.ts';

/** What all sources of one catalogue share. */
export interface SourceHost {
  settings: Settings;
  variables: VariableStore;
  protocols: Protocols;
  resolver?: Resolver;
  /** Contact and start nothing: only local files and inline text are read. */
  offline?: boolean;
  reload(source: Source): void;
  warn(source: Source, problem: Problem): void;
}

/** What one loading of a source found. Tools keep theirs, so calls in flight survive a reload. */
export interface Loaded {
  tools: Tool[];
  /** It came over a network or from the model, so its content is not trusted. */
  remote: boolean;
  ownHost?: string;
  /** Resolves when a part that is still loading has news, such as the slower of two MCP servers. */
  more?: Promise<void>;
  /** The host of the operator's `base_url`, and the variables in what the operator added to the tools. */
  baseHost?: string;
  bareNames?: string[];
  /** The file it was read from. */
  file?: string;
  /** Other local files that it refers to. */
  parts?: string[];
  folders: string[];
  /** The manual's default values of variables. */
  defaults: Record<string, string>;
}

/** One manual and what is kept for it between calls. */
export class Source {
  readonly spec: SourceSpec;
  readonly host: SourceHost;
  readonly secrets = new Secrets();
  readonly #pool = new Pool();
  readonly #closing = new AbortController();
  status: 'loading' | 'ready' | 'failed' = 'loading';
  loaded: Loaded;
  problems: Problem[] = [];
  /** When its last loading began, in milliseconds since 1970. */
  readAt = 0;
  #calls = 0;
  #onIdle: (() => void) | undefined;

  constructor(spec: SourceSpec, host: SourceHost) {
    this.spec = spec;
    this.host = host;
    this.loaded = { tools: [], remote: false, folders: spec.folders, defaults: {} };
    addDebugMask((text) => this.secrets.maskError(text));
    setMaxListeners(0, this.#closing.signal);
  }

  /** The local files that it is read from, also while it fails to load. */
  get files(): string[] {
    const { spec, loaded } = this;
    const written = spec.template.file_path;
    const named = typeof written === 'string' ? resolvePath(written, spec.folders) : undefined;
    return [...new Set([loaded.file, named, ...(loaded.parts ?? [])])].filter((file) => file !== undefined);
  }

  /** Whether a published or dotted name starts as those of its tools do. */
  mayOffer(name: string): boolean {
    return name.startsWith(`${this.spec.name}__`) || name.startsWith(`${this.spec.name}.`);
  }

  isKnownTo(caller: Caller): boolean {
    return this.spec.owner === undefined || this.spec.owner === caller.name;
  }

  /** `fromOperator` is for templates that the operator wrote in the config, as opposed to a manual's. */
  contextFor(loaded: Loaded, fromOperator: boolean): SourceContext {
    const { spec, host, secrets } = this;
    const registered = spec.origin === 'registered';
    const network = new Network({
      manual: spec.name,
      allowInsecureHttp: spec.allow_insecure_http ?? false,
      publicOnly: loaded.remote && !fromOperator && !spec.allow_private_network,
      ownHost: loaded.ownHost,
      baseHost: loaded.baseHost,
      ownHostIsUntrusted: registered,
      resolver: host.resolver,
    });
    return {
      manual: spec.name,
      signal: this.#closing.signal,
      limits: host.settings.limits,
      replyLimit: 'reply_bytes',
      network,
      pool: this.#pool,
      secrets,
      variables: this.variablesFor(loaded, fromOperator),
      folders: fromOperator ? spec.folders : loaded.folders,
      workingFolder: host.settings.workingFolder,
      toolsChanged: () => host.reload(this),
      warn: (message) => host.warn(this, { severity: 'warning', message: secrets.maskError(message) }),
    };
  }

  variablesFor(loaded: Loaded, fromOperator: boolean, isForProgram = false): Variables {
    const { spec, host, secrets } = this;
    const store = spec.origin === 'registered' ? undefined : host.variables;
    return new Variables({
      manual: spec.name,
      store,
      allowBareNames: fromOperator,
      bareNames: loaded.bareNames,
      isForProgram,
      defaults: loaded.defaults,
      secrets,
    });
  }

  /** Marks a call as in flight until the returned function is called. */
  hold(): () => void {
    this.#calls++;
    return () => {
      if (--this.#calls === 0) this.#onIdle?.();
    };
  }

  async closeWhenIdle(): Promise<void> {
    if (this.#calls > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
    await this.close();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#pool.close();
  }
}
