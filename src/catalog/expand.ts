import type { Template } from '../manual/model.ts';
import type { TemplateKind } from '../manual/templates/kind.ts';
import { DOLLAR, variablesIn, type Variables } from '../manual/variables.ts';
import { Failure } from '../support/failure.ts';
import { stringifyJson, type JsonObject } from '../support/json.ts';

/** The template, or one of its kind's `alternatives`. */
interface Variant {
  template: Template;
  expandable: JsonObject;
  references: string[];
  last?: { values: (string | undefined)[]; template: Template };
}

/** A template with its variables, expanded again only when one of them has changed. */
export class Expansion {
  readonly #preferred: Variant;
  readonly #alternatives: Variant[];
  readonly #variables: Variables;

  constructor(template: Template, kind: TemplateKind, variables: Variables) {
    this.#variables = variables;
    this.#preferred = toVariant(template, kind);
    this.#alternatives =
      kind.alternatives?.(template)?.map((fields) => toVariant({ ...template, ...fields }, kind)) ?? [];
  }

  /** The variables that a call would need now. */
  get references(): string[] {
    return this.#choose().references;
  }

  /** Throws, naming each key to set, when a variable is missing. */
  current(): Template {
    const variant = this.#choose();
    const values = variant.references.map((reference) => this.#variables.get(reference));
    if (values.includes(undefined) && this.#alternatives.length > 0) throw this.#explainChoices();
    if (!variant.last?.values.every((value, index) => value === values[index])) {
      const expanded = this.#variables.expand(variant.expandable) as JsonObject;
      variant.last = { values, template: { ...variant.template, ...expanded } };
    }
    return variant.last.template;
  }

  #choose(): Variant {
    if (this.#alternatives.length === 0) return this.#preferred;
    const variants = [this.#preferred, ...this.#alternatives];
    return variants.find((variant) => this.#missingFrom(variant).length === 0) ?? this.#preferred;
  }

  #missingFrom({ references }: Variant): string[] {
    return references.filter((reference) => this.#variables.get(reference) === undefined);
  }

  #explainChoices(): Failure {
    const causes = this.#missingFrom(this.#preferred).map((reference) =>
      this.#variables.explainMissing(reference),
    );
    const others = this.#alternatives.map((variant) =>
      this.#missingFrom(variant)
        .map((reference) => this.#variables.keyOf(reference))
        .join(' and '),
    );
    const message = `${causes.join(' ')} Instead you can set ${[...new Set(others)].join(', or ')}.`;
    return new Failure('missing_variable', message, { notSent: true });
  }
}

function toVariant(template: Template, kind: TemplateKind): Variant {
  const expandable = { ...template };
  for (const field of kind.literalFields ?? []) delete expandable[field];
  const references = variablesIn(expandable);
  const isFinal = references.length === 0 && !stringifyJson(expandable).includes(DOLLAR);
  return { template, expandable, references, last: isFinal ? { values: [], template } : undefined };
}
