import { placeholder } from '../../manual/placeholders.ts';
import type { RequestTemplate } from '../../manual/templates/http.ts';
import type { Parameter } from '../../manual/templates/http-wire.ts';
import { toText } from '../../support/json.ts';
import { nestInBody } from './body.ts';
import type { Draft } from './draft.ts';

/** For what stays in a field of our own, which the SDKs load and ignore. */
export function noteExtension(draft: Draft, what: string): void {
  draft.notes.add(`UTCP 1.1 cannot express ${what}, so only utcp-wuce sends it as the API expects.`);
}

/** An argument of the path or of a cookie may have any name, so it gives way to a parameter that is sent under the same. */
export function freeNames(draft: Draft): void {
  const { parameters = [] } = draft.template as RequestTemplate;
  const wanted = parameters.filter(
    ({ name, argument = name, in: place }) => argument !== name && (place === 'query' || place === 'header'),
  );
  const renamed = new Map<string, string>();
  for (const { name } of wanted) {
    const url = toText(draft.template.url ?? '');
    const isCookie = parameters.some((item) => item.in === 'cookie' && argumentOf(item) === name);
    if (renamed.has(name) || !(isCookie || url.includes(placeholder(name)))) continue;
    const free = `${name}_in_${isCookie ? 'cookie' : 'url'}`;
    renamed.set(name, free);
    draft.rename(name, free);
    draft.template.url = url.replaceAll(placeholder(name), () => placeholder(free));
  }
  draft.template.parameters = parameters.map((item) => ({
    ...item,
    argument: renamed.get(argumentOf(item)) ?? item.argument,
  }));
}

/** Leaves in `parameters` and `encoding` only what 1.1 has no other way to say. Returns the headers that arguments give. */
export function convertParameters(draft: Draft, parameters: readonly Parameter[]): string[] {
  const special = parameters.filter((item) => item.in === 'cookie' || isStyled(item, draft));
  for (const { name, in: place, file } of special) {
    if (!file) noteExtension(draft, place === 'cookie' ? `the cookie "${name}"` : `the style of "${name}"`);
  }
  const fieldsIn = (place: Parameter['in']) =>
    parameters
      .filter((item) => item.in === place)
      .map((item): [string, string] => [item.name, argumentOf(item)]);
  nestInBody(draft, fieldsIn('form'));
  for (const [name, argument] of [...fieldsIn('query'), ...fieldsIn('header')]) draft.rename(argument, name);

  const ofForm = special.filter((item) => item.in === 'form');
  if (ofForm.length > 0)
    draft.template.encoding = Object.fromEntries(
      ofForm.map(({ name, in: _place, argument: _argument, ...encoding }) => [name, encoding]),
    );
  const kept = special
    .filter((item) => item.in !== 'form')
    .map((item) => (item.in === 'query' || item.in === 'header' ? { ...item, argument: undefined } : item));
  draft.template.parameters = kept.length > 0 ? kept : undefined;
  return fieldsIn('header').map(([name]) => name);
}

function argumentOf({ name, argument = name }: Parameter): string {
  return argument;
}

function isStyled(parameter: Parameter, draft: Draft): boolean {
  const { style, explode, content_type, allow_reserved, file } = parameter;
  const isList = draft.mayBe(argumentOf(parameter), 'array', 'object');
  if (content_type || allow_reserved || file || style === 'label' || style === 'matrix') return true;
  return isList && ((style ?? explode) !== undefined || parameter.in === 'header' || parameter.in === 'path');
}
