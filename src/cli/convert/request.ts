import type { Entry } from '../../catalog/entry.ts';
import { PLACEHOLDER, placeholdersIn } from '../../manual/placeholders.ts';
import type { RequestTemplate } from '../../manual/templates/http.ts';
import { DOLLAR } from '../../manual/variables.ts';
import { entriesOf, toText, type Json } from '../../support/json.ts';
import { convertBodyTemplate, nestInBody, replaceWithInput, soleArgumentOf } from './body.ts';
import { inexpressible, type Draft } from './draft.ts';
import { convertParameters, freeNames, noteExtension } from './parameters.ts';

/** 1.1 sends `header_fields` as headers, `body_field` as the body, `{name}` in the URL, and the rest as the query. */
export function convertRequest(draft: Draft, { kind }: Entry): void {
  const { template } = draft;
  freeNames(draft);
  const request = { ...template } as RequestTemplate;
  if (kind.standard?.methods?.includes(request.http_method) === false)
    throw inexpressible(`the method ${request.http_method}`);
  if (request.body_encoding || request.content_type?.startsWith('multipart/'))
    noteExtension(draft, 'a file upload');

  for (const { body_field, content_type } of request.other_bodies ?? []) {
    draft.take(body_field);
    draft.settleChoice(request.body_field ?? 'body');
    draft.notes.add(`UTCP 1.1 has one body for a tool, so that of type ${content_type} is left out.`);
  }

  const { parameters = [], query_params = {}, headers = {} } = request;
  const used = new Set([
    ...placeholdersIn([request.url, query_params, headers, request.body ?? null]),
    ...(request.header_fields ?? []),
    ...parameters.map(({ name, argument = name }) => argument),
  ]);
  const leftovers = [...draft.properties.keys()].filter((name) => !used.has(name));
  if (request.body !== undefined) convertBodyTemplate(draft, request.body);
  else if (request.leftover_arguments === 'body')
    nestInBody(
      draft,
      leftovers.map((name) => [name, name]),
    );

  const headerFields = [
    ...(request.header_fields ?? []),
    ...convertHeaders(draft, headers),
    ...convertParameters(draft, parameters),
  ];
  template.header_fields = headerFields.length > 0 ? headerFields : undefined;
  template.url = convertUrl(draft, request);
  if (kind.standard?.bodyField) template.body_field ??= kind.standard.bodyField;
  if (request.default_body !== undefined) draft.required.add(request.body_field ?? 'body');
  for (const field of ['body', 'default_body', 'leftover_arguments', 'other_bodies', 'query_params'])
    delete template[field];
}

/** Returns the headers that arguments give. */
function convertHeaders(draft: Draft, headers: Record<string, string>): string[] {
  const given = Object.keys(headers).filter((name) => headers[name]?.includes('UTCP_ARG_'));
  for (const name of given) giveByArgument(draft, name, headers[name] ?? '');
  const fixed = Object.entries(headers).filter(([name]) => !given.includes(name));
  draft.template.headers = fixed.length > 0 ? Object.fromEntries(fixed) : undefined;
  return given;
}

function convertUrl(draft: Draft, { url, query_params = {} }: RequestTemplate): string {
  const [address = '', query] = url.split(/\?(.*)/s);
  const listed = entriesOf(query_params).flatMap(([key, value]) =>
    [value].flat().map((item) => `${encodeURIComponent(key)}=${encodeLiterals(toText(item))}`),
  );
  for (const name of placeholdersIn(address)) draft.required.add(name);
  // The SDKs refuse a call that lacks an argument of the URL, so an optional one has to be a leftover.
  const pairs = [...(query?.split('&') ?? []), ...listed].filter((pair) => {
    if (placeholdersIn(pair).every((name) => draft.required.has(name))) return true;
    const [key = '', value = ''] = pair.split(/=(.*)/s);
    giveByArgument(draft, decodeURIComponent(key), value);
    return false;
  });
  const whole = pairs.length > 0 ? `${address}?${pairs.join('&')}` : address;
  if (whole.includes('UTCP_ARG_@')) throw inexpressible('{{now}} or {{uuid}} in a URL');
  if (whole.startsWith('/')) draft.notes.add('The address has no host. Convert again with --base-url.');
  return whole.replace(PLACEHOLDER, '{$1}').replaceAll(DOLLAR, '%24');
}

function giveByArgument(draft: Draft, name: string, template: Json): void {
  const sole = soleArgumentOf(template);
  if (sole === undefined) return replaceWithInput(draft, name, template);
  draft.rename(sole, name);
  if (draft.schemaOf(name).default !== undefined && !draft.required.has(name)) {
    draft.notes.add(`UTCP 1.1 sends no default, so "${name}" is sent only when given.`);
  }
}

function encodeLiterals(text: string): string {
  const parts = text.split(/(UTCP_ARG_.+?_UTCP_END|\$\{[^{}]+\}|\$\w+)/);
  return parts.map((part, index) => (index % 2 ? part : encodeURIComponent(part))).join('');
}
