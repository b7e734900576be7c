import { own, type Json, type JsonObject } from '../../support/json.ts';
import type { Schema } from '../dialect.ts';
import {
  certainParts,
  hasBranches,
  isReadOnly,
  possibleParts,
  propertiesOf,
  requiredOf,
} from '../navigate.ts';

/** The properties of an object, each with all the schemas that hold for it. */
export interface Members {
  properties: Map<string, Json[]>;
  required: string[];
  /** Says in words which properties go together, where they come from the branches of a union. */
  choice?: string;
}

export function membersOf(parts: readonly Schema[], root: JsonObject): Members {
  const properties = propertiesOf(parts);
  properties.forEach((children, key) => children.includes(false) && properties.delete(key));
  const required = requiredOf(parts).filter((key) => !isReadOnly(key, parts, root));
  // Some clients refuse a required name that is not among the properties.
  for (const key of required) if (!properties.has(key)) properties.set(key, []);
  return { properties, required };
}

/** Clients refuse a union at the root, so the properties of all its branches are offered side by side. */
export function flattenRoot(root: JsonObject): Members {
  const parts = certainParts([root], root);
  const { properties, required } = membersOf(parts, root);
  if (!parts.some(hasBranches)) return { properties, required };
  const optional = possibleParts([root], root).filter((part) => !parts.includes(part));
  for (const key of membersOf(optional, root).properties.keys()) {
    const variants = optional
      .map((part) => own(part.properties, key) ?? false)
      .filter((variant) => variant !== false);
    if (!properties.get(key)?.length)
      properties.set(key, variants.length > 1 ? [{ anyOf: variants }] : variants);
  }
  const choices = parts
    .flatMap(({ unions }) => unions)
    .flatMap(({ branches }) => {
      const forms = branches.map((branch) => membersOf(certainParts([branch], root), root).required);
      const common = forms[0]?.filter((key) => forms.every((form) => form.includes(key))) ?? [];
      required.push(...common.filter((key) => !required.includes(key)));
      const rests = new Set(forms.map((form) => form.filter((key) => !required.includes(key)).join(' and ')));
      return rests.has('') ? [] : `Give ${[...rests].join(', or ')}.`;
    });
  return { properties, required, choice: choices.join(' ') || undefined };
}
