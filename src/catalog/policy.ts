import type { PolicyRule } from '../manual/config.ts';
import type { Annotations } from '../manual/model.ts';
import type { Settings } from '../manual/settings.ts';
import { compileGlobs } from '../support/text.ts';

/** What the operator has decided for one tool. */
export interface Rule extends Omit<PolicyRule, 'tools'> {
  deny: boolean;
  confirm: boolean;
  /** Calling it twice does no more than calling it once. */
  idempotent: boolean;
}

export class Policy {
  readonly #rules: { matches: (name: string) => boolean; fields: Omit<PolicyRule, 'tools'> }[];
  readonly #confirm: Settings['confirm'];

  constructor({ policy, confirm }: Settings) {
    this.#rules = policy.map(({ tools, ...fields }) => ({ matches: compileGlobs(tools), fields }));
    this.#confirm = confirm;
  }

  /** `deny` always wins; for each other field the last matching rule does. */
  ruleFor(names: readonly string[], effects: Annotations, confirmable = true): Rule {
    const matching = this.#rules.filter((rule) => names.some(rule.matches)).map((rule) => rule.fields);
    const readOnly = effects.readOnlyHint === true;
    const confirm = {
      none: false,
      destructive: !readOnly && effects.destructiveHint !== false,
      writes: !readOnly,
      all: true,
    }[this.#confirm];
    const defaults: Rule = { deny: false, confirm, idempotent: readOnly || effects.idempotentHint === true };
    const rule = matching.reduce<Rule>((merged, fields) => ({ ...merged, ...fields }), defaults);
    return { ...rule, deny: matching.some((fields) => fields.deny), confirm: rule.confirm && confirmable };
  }
}

/** The effects that checks go by. Annotations that are not trusted can only make a tool look more dangerous. */
export function effectsOf(
  fromTemplate: Annotations = {},
  claimed: Annotations = {},
  trusted: boolean,
): Annotations {
  if (trusted) {
    return { ...fromTemplate, ...(claimed.destructiveHint && { readOnlyHint: false }), ...claimed };
  }
  return {
    ...fromTemplate,
    ...((claimed.readOnlyHint === false || claimed.destructiveHint) && { readOnlyHint: false }),
    ...(claimed.destructiveHint && { destructiveHint: true }),
  };
}
