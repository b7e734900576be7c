import { entriesOf, type JsonObject } from '../support/json.ts';
import { withoutNulls } from './fields.ts';
import type { Tool } from './model.ts';
import { loadKind, parseTemplate, SHARED_FIELDS, typeOf, type TemplateContext } from './templates/index.ts';
import { refuseTemplate } from './templates/kind.ts';
import { variablesIn } from './variables.ts';

/** A template for tools that bring none. */
export interface Inheritance {
  template: JsonObject;
  /** It is the source's own, which the operator wrote, and not part of the manual. */
  fromOperator: boolean;
}

/** Reads the template of a tool, or the one that it inherits. */
export async function parseToolTemplate(
  written: JsonObject | undefined,
  inheritance: Inheritance | undefined,
  context: TemplateContext,
): Promise<Pick<Tool, 'template' | 'inheritsFromOperator'>> {
  if (inheritance && (!written || (await usesInherited(inheritance.template, written, context))))
    return inherit(inheritance, context);
  if (!written) throw refuseTemplate('It has no "tool_call_template". Add one.');
  const field = 'allowed_communication_protocols';
  if ([written[field] ?? []].flat().length > 0)
    context.warn(`The field "${field}" has no effect on a tool. Move it to the source.`, field);
  return { template: await parseTemplate(written, context) };
}

/** Whether a tool's own template is too bare to use, or the service's wire format has no place for one. */
async function usesInherited(
  inherited: JsonObject,
  written: JsonObject,
  { warn }: TemplateContext,
): Promise<boolean> {
  const type = typeOf(inherited);
  if ((typeOf(written) || type) !== type) return false;
  if (inherited.wire_format === 'go' || inherited.wire_format === 'v0.1') return true;
  const fields = entriesOf(withoutNulls(written)).filter(([name]) => !SHARED_FIELDS.includes(name));
  const { addressFields = [] } = await loadKind(type ?? '');
  if (fields.length > 0 && addressFields.every((field) => written[field])) return false;
  for (const [name] of fields)
    warn(
      `The field "${name}" has no effect, since the tool uses its source's template. Give it "${addressFields.join('" and "')}".`,
      name,
    );
  return true;
}

async function inherit(
  { template: written, fromOperator }: Inheritance,
  context: TemplateContext,
): ReturnType<typeof parseToolTemplate> {
  if (!fromOperator) return { template: await parseTemplate(written, context) };
  // Its faults were reported with the source. A manual must not turn its variables into arguments.
  const asSource = { ...context, remote: false, variableNames: variablesIn(written), warn: () => {} };
  const template = await parseTemplate(written, asSource);
  // The manual's own auth would reach the operator's bare variable names too.
  const takesManualsAuth = template.auth !== undefined && (written.auth ?? undefined) === undefined;
  return { template, inheritsFromOperator: !takesManualsAuth };
}
