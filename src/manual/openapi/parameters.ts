import { Failure } from '../../support/failure.ts';
import { entriesOf, isObject, own, stringifyJson, type JsonObject } from '../../support/json.ts';
import { placeholder } from '../placeholders.ts';
import { STYLES, type Encoding, type Parameter } from '../templates/http-wire.ts';
import type { Api, Operation } from './api.ts';
import { BASE64_FILE, BYTES } from './files.ts';
import { annotate, type Inputs } from './inputs.ts';
import { literalUrl } from './servers.ts';
import { listIn, objectIn, textIn } from './values.ts';

/** A parameter object whose references have been followed. */
export type Declared = JsonObject & { name: string; in: string };

// Of two parameters with one name, that of the earlier place keeps it.
const PLACES = {
  path: 'path',
  query: 'query',
  header: 'header',
  cookie: 'cookie',
  formData: 'form',
} as const;
const COLLECTION_STYLES = { ssv: 'spaceDelimited', tsv: 'tabDelimited', pipes: 'pipeDelimited' } as const;
const SWAGGER_KEYWORD =
  /^(?:type|format|items|default|enum|pattern|uniqueItems|multipleOf|(?:exclusiveM|m)(?:in|ax)(?:imum|Length|Items))$/;
const SCALAR = /^(?:string|number|integer|boolean)$/;
const ROUTE_VARIABLE = /\{([^{}]+)\}/g;

/** The parameters of the path and the operation, whose own definition wins. */
export function declaredParameters(api: Api, { fields, pathItem }: Operation): Declared[] {
  const declared = new Map<string, Declared>();
  for (const written of [...listIn(pathItem.parameters), ...listIn(fields.parameters)]) {
    const parameter = api.references.resolve(written);
    const name = parameter.in === 'body' ? 'body' : textIn(parameter.name);
    if (
      name === undefined ||
      typeof parameter.in !== 'string' ||
      !(parameter.in === 'body' || own(PLACES, parameter.in))
    ) {
      throw new Failure(
        'invalid_document',
        `Its parameter${name ? ` "${name}"` : ''} needs a "name", and an "in" of path, query, header or cookie. Correct it.`,
      );
    }
    const named = parameter.name === name ? parameter : { ...parameter, name };
    declared.set(keyOf(parameter.in, name), named as Declared);
  }
  return [...declared.values()];
}

export function keyOf(place: string, name: string): string {
  return `${place} ${place === 'header' ? name.toLowerCase() : name}`;
}

/**
 * Adds an argument for each parameter, and gives the route as a URL template. Only what UTCP's own rules
 * would send wrongly is listed in `parameters`, so that most tools stay plain UTCP.
 */
export function addParameters(api: Api, route: string, declared: Declared[], inputs: Inputs) {
  const parameters: Parameter[] = [];
  const headerFields: string[] = [];
  const add = (parameter: Declared, place: Parameter['in'], wanted = parameter.name): string => {
    const { name } = parameter;
    const argument = inputs.claim(wanted, place);
    const { schema, encoding } = readParameter(api, parameter);
    inputs.add(argument, schema, place === 'path' || parameter.required === true);
    const isPlain = argument === name && encoding === undefined;
    if (isPlain && place === 'header' && !name.includes('$')) headerFields.push(name);
    else if (!isPlain || (place !== 'path' && place !== 'query'))
      parameters.push({ name, in: place, ...(argument !== name && { argument }), ...encoding });
    return argument;
  };

  const placeholders = new Map<string, string>();
  const fillVariable = (written: string): string => {
    // Google writes {+name} and AWS {name+} for a value that spans segments.
    const name = written.replace(/^\+|\+$/, '');
    const found = declared.find(
      (item) => item.in === 'path' && (item.name === name || item.name === written),
    );
    const parameter: Declared = found ?? { name, in: 'path', schema: { type: 'string' } };
    const spans = name !== written || parameter['x-ms-skip-url-encoding'] === true;
    const safeName = name.replace(/[^\p{L}\p{N}_.-]|(?<=_UTCP)_/gu, '-');
    const filled =
      placeholders.get(written) ??
      placeholder(add(spans ? { ...parameter, allowReserved: true } : parameter, 'path', safeName));
    placeholders.set(written, filled);
    return filled;
  };
  const path = trimRoute(route, declared)
    .split(ROUTE_VARIABLE)
    .map((piece, index) => (index % 2 === 1 ? fillVariable(piece) : literalUrl(piece)))
    .join('');

  for (const [written, place] of Object.entries(PLACES).slice(1))
    for (const parameter of declared) if (parameter.in === written) add(parameter, place);
  return { path, parameters, headerFields };
}

/** How a parameter, or an entry of a form's `encoding`, says that its value is written. */
export function styleOf({ style, explode, allowReserved }: JsonObject): Encoding {
  const known = STYLES.find((candidate) => candidate === style);
  return {
    ...(known && { style: known }),
    ...(typeof explode === 'boolean' && { explode }),
    ...(allowReserved === true && { allow_reserved: true }),
  };
}

/** Documents tell operations on one path apart by a fragment, or repeat query parameters in the route. */
function trimRoute(route: string, declared: Declared[]): string {
  const [, path = '', query] = /^\/*([^?#]*)(?:\?([^#]*))?/.exec(route) ?? [];
  const isDeclared = (pair: string) =>
    declared.some((item) => item.in === 'query' && item.name === pair.split('=')[0]);
  const fixed = query?.split('&').filter((pair) => pair && !isDeclared(pair)) ?? [];
  return `/${path.replace(/\{$/, '')}${fixed.length > 0 ? '?' : ''}${fixed.join('&')}`;
}

/** Equal parameters get one schema, which is then published once. What holds a reference depends on its file. */
function readParameter(api: Api, parameter: Declared) {
  const describe = () => describeParameter(api, parameter);
  return api.share(parameter, () => {
    const text = stringifyJson(parameter);
    return text.includes('"$ref"') ? describe() : api.share(`parameter ${text}`, describe);
  });
}

function describeParameter(api: Api, parameter: Declared): { schema: JsonObject; encoding?: Encoding } {
  if (parameter.type === 'file')
    return { schema: annotate(BYTES, parameter, BASE64_FILE), encoding: { file: true } };
  if (objectIn(parameter.items).type === 'file')
    return {
      schema: annotate({ type: 'array', items: BYTES }, parameter, BASE64_FILE),
      encoding: { file: true },
    };
  const [content_type, media] = entriesOf(objectIn(parameter.content))[0] ?? [];
  const written = content_type === undefined ? parameter.schema : objectIn(media).schema;
  const keywords = () =>
    Object.fromEntries(entriesOf(parameter).filter(([key]) => SWAGGER_KEYWORD.test(key)));
  const schema = annotate(api.schemas.adopt(isObject(written) ? written : keywords()), parameter);
  if (content_type !== undefined) return { schema, encoding: { content_type } };

  const encoding = styleOf(parameter);
  const type = api.schemas.typeOf(schema) ?? '';
  if (
    SCALAR.test(type) &&
    !encoding.allow_reserved &&
    encoding.style !== 'matrix' &&
    encoding.style !== 'label'
  )
    return { schema };
  if (!api.isSwagger || type !== 'array') return { schema, encoding };
  const format = textIn(parameter.collectionFormat) ?? 'csv';
  const style = own(COLLECTION_STYLES, format);
  return { schema, encoding: { ...(style && { style }), explode: format === 'multi' } };
}
