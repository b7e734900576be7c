import { legacyReadingOf } from '../manual/legacy.ts';
import type { Annotations, Template, Tool } from '../manual/model.ts';
import { PLACEHOLDER } from '../manual/placeholders.ts';
import type { PostProcessor } from '../manual/post-processing.ts';
import type { TemplateKind } from '../manual/templates/kind.ts';
import { addWrittenCredentials } from '../manual/written-credentials.ts';
import type { Protocol, SourceContext } from '../protocols/protocol.ts';
import { defaultsOf } from '../schema/inputs.ts';
import {
  publishCompactSchema,
  publishOutputSchema,
  publishSchema,
  type PublishedSchema,
} from '../schema/publish.ts';
import { hashJson } from '../support/hash.ts';
import { stringifyJson, type JsonObject } from '../support/json.ts';
import type { Caller } from './caller.ts';
import { Expansion } from './expand.ts';
import { fullNameOf } from './names.ts';
import { effectsOf, type Policy, type Rule } from './policy.ts';
import { selectProcessors } from './post-process.ts';
import type { Loaded, Source } from './source.ts';
import { needsConsentEachTime } from './trust.ts';

const MAX_TOOLS_LISTED_IN_FULL = 500;

export interface EntryParts {
  name: string;
  tool: Tool;
  kind: TemplateKind;
  source: Source;
  policy: Policy;
  /** Set for the actions of built-in domains, which only envelopes can use. */
  builtIn?: BuiltIn;
}

export interface BuiltIn {
  /** Absent for actions that the runner carries out itself. */
  protocol?: Protocol;
}

/** One tool of the catalogue. What is costly is worked out on first use, since most tools are never called. */
export class Entry {
  /** The name that clients see. */
  readonly name: string;
  readonly fullName: string;
  readonly tool: Tool;
  readonly kind: TemplateKind;
  readonly source: Source;
  readonly builtIn: BuiltIn | undefined;
  readonly annotations: Annotations;
  readonly rule: Rule;
  readonly #loaded: Loaded;
  #published: PublishedSchema | undefined;
  #listedSchema: JsonObject | undefined;
  #outputs: { schema: JsonObject | undefined } | undefined;
  #processors: PostProcessor[] | undefined;
  #context: SourceContext | undefined;
  #expansion: Expansion | undefined;
  #fingerprint: string | undefined;

  constructor({ name, tool, kind, source, policy, builtIn }: EntryParts) {
    this.name = name;
    this.fullName = fullNameOf({ manual: source.spec.name, tool });
    this.tool = tool;
    this.kind = kind;
    this.source = source;
    this.builtIn = builtIn;
    this.#loaded = source.loaded;
    const fromTemplate = kind.annotations?.(tool.template);
    this.annotations = effectsOf(fromTemplate, tool.annotations, true);
    const effects = source.loaded.remote
      ? effectsOf(fromTemplate, tool.annotations, false)
      : this.annotations;
    this.rule = policy.ruleFor([name, this.fullName], effects, !this.isControl);
    this.rule.confirm ||= needsConsentEachTime(source.spec, kind);
  }

  get manual(): string {
    return this.source.spec.name;
  }

  /** An action of `user` or `flow`, which the runner carries out itself. */
  get isControl(): boolean {
    return this.builtIn !== undefined && this.builtIn.protocol === undefined;
  }

  get published(): PublishedSchema {
    return (this.#published ??= publishSchema(this.tool));
  }

  /** The input schema in the list of tools. That of a huge source would otherwise run to many megabytes. */
  get listedSchema(): JsonObject {
    const isHuge = this.#loaded.tools.length > MAX_TOOLS_LISTED_IN_FULL;
    return (this.#listedSchema ??= (isHuge && publishCompactSchema(this.tool)) || this.published.schema);
  }

  /** Only where results are sure to fit it, which post-processing cannot promise. */
  get outputSchema(): JsonObject | undefined {
    const { outputSchema } = this.tool;
    if (!outputSchema || this.processors.length > 0) return undefined;
    return (this.#outputs ??= { schema: publishOutputSchema(outputSchema) }).schema;
  }

  get processors(): PostProcessor[] {
    const all = this.source.host.settings.processors;
    return (this.#processors ??= selectProcessors(all, [this.name, this.fullName], this.manual));
  }

  get context(): SourceContext {
    const { source, tool } = this;
    return (this.#context ??= {
      ...source.contextFor(this.#loaded, tool.fromOperator ?? false),
      variables: source.variablesFor(
        this.#loaded,
        Boolean(tool.fromOperator || tool.inheritsFromOperator),
        this.kind.startsProgram?.(tool.template),
      ),
    });
  }

  get expansion(): Expansion {
    if (!this.#expansion) addWrittenCredentials(this.tool.template, this.source.secrets);
    return (this.#expansion ??= new Expansion(this.tool.template, this.kind, this.context.variables));
  }

  /** Changes when the name comes to mean another call, so that consent cannot carry over. */
  get fingerprint(): string {
    return (this.#fingerprint ??= this.#hash(this.tool.template, Object.entries(defaultsOf(this.tool))));
  }

  /** The fingerprint that version 0.1.0 stored, which differs for some tools. */
  get legacyFingerprint(): string {
    const { template, defaults } = legacyReadingOf(this.tool);
    return this.#hash(template, defaults);
  }

  #hash(template: Template, inputDefaults: unknown[]): string {
    return hashJson([this.fullName, template, this.#loaded.defaults, inputDefaults]).slice(0, 32);
  }

  /** The native call in one line, with variables and placeholders by name. */
  get summary(): string {
    const { template } = this.tool;
    // A field such as `env_vars` can change what a command does, so a stranger's is shown whole.
    const isShownWhole = needsConsentEachTime(this.source.spec, this.kind);
    return (isShownWhole ? stringifyJson(template) : this.kind.describe(template)).replace(
      PLACEHOLDER,
      '{$1}',
    );
  }

  isListedFor(caller: Caller): boolean {
    return !this.builtIn && !this.rule.deny && this.isOpenTo(caller);
  }

  isOpenTo(caller: Caller): boolean {
    if (!this.source.isKnownTo(caller)) return false;
    return this.isControl || caller.mayUse(this.name) || caller.mayUse(this.fullName);
  }
}
