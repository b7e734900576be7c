import type { Template } from '../manual/model.ts';
import type { TemplateKind } from '../manual/templates/kind.ts';
import { variablesIn, type Variables } from '../manual/variables.ts';
import type { JsonObject } from '../support/json.ts';

/** A template with its variables, expanded again only when one of them has changed. */
export class Expansion {
  readonly references: string[];
  readonly #template: Template;
  readonly #expandable: JsonObject;
  readonly #variables: Variables;
  #last: { values: (string | undefined)[]; template: Template } | undefined;

  constructor(template: Template, kind: TemplateKind, variables: Variables) {
    this.#template = template;
    this.#variables = variables;
    this.#expandable = { ...template };
    for (const field of kind.literalFields ?? []) delete this.#expandable[field];
    this.references = variablesIn(this.#expandable);
  }

  /** Throws, naming each key to set, when a variable is missing. */
  current(): Template {
    if (this.references.length === 0) return this.#template;
    const values = this.references.map((reference) => this.#variables.get(reference));
    if (!this.#last?.values.every((value, index) => value === values[index])) {
      const expanded = this.#variables.expand(this.#expandable) as JsonObject;
      this.#last = { values, template: { ...this.#template, ...expanded } };
    }
    return this.#last.template;
  }
}
