import { SCALAR_TYPES } from '../../schema/types.ts';
import { invalidDocument } from '../../support/failure.ts';
import {
  entriesIn,
  isObject,
  listIn,
  objectIn,
  own,
  pickValues,
  stringifyJson,
  type JsonObject,
} from '../../support/json.ts';
import { placeholder } from '../placeholders.ts';
import { STYLES, type Encoding, type Parameter } from '../templates/http-wire.ts';
import type { Api, Operation } from './api.ts';
import { BASE64_FILE, BYTES } from './files.ts';
import { annotate, type Inputs } from './inputs.ts';
import { literalUrl } from './servers.ts';
import { textIn } from './values.ts';

/** A parameter as the document has it, and as an argument. */
export interface Declared {
  name: string;
  in: string;
  /** Its `keyOf`. */
  key: string;
  fields: JsonObject;
  schema: JsonObject;
  /** Absent for a plain value, which every style writes alike. */
  encoding?: Encoding;
}

// Of two parameters with one name, that of the earlier place keeps it.
const PLACES = {
  path: 'path',
  query: 'query',
  header: 'header',
  cookie: 'cookie',
  formData: 'form',
} as const;
const LATER_PLACES = Object.entries(PLACES).slice(1);
const COLLECTION_STYLES = { ssv: 'spaceDelimited', tsv: 'tabDelimited', pipes: 'pipeDelimited' } as const;
const SWAGGER_KEYWORD =
  /^(?:type|format|items|default|enum|pattern|uniqueItems|multipleOf|(?:exclusiveM|m)(?:in|ax)(?:imum|Length|Items))$/;
const ROUTE_VARIABLE = /\{([^{}]+)\}/g;

/** The parameters of the path and the operation, whose own definition wins. */
export function declaredParameters(api: Api, { fields, pathItem }: Operation): Declared[] {
  const declared = new Map<string, Declared>();
  for (const written of listIn(pathItem.parameters).concat(listIn(fields.parameters))) {
    const resolved = api.references.resolve(written);
    const parameter = api.share(resolved, () => declare(api, resolved));
    declared.set(parameter.key, parameter);
  }
  return [...declared.values()];
}

/** Equal parameters get one schema, which is then published once. What holds a reference depends on its file. */
export function declare(api: Api, fields: JsonObject): Declared {
  const place = textIn(fields.in) ?? '';
  const name = place === 'body' ? 'body' : textIn(fields.name);
  if (name === undefined || !(place === 'body' || own(PLACES, place))) {
    throw invalidDocument(
      `Its parameter${name ? ` "${name}"` : ''} needs a "name", and an "in" of path, query, header or cookie. Correct it.`,
    );
  }
  if (place === 'body') return { name, in: place, key: 'body', fields, schema: {} };
  const describe = () => ({
    name,
    in: place,
    key: keyOf(place, name),
    fields,
    ...describeParameter(api, fields),
  });
  const text = stringifyJson(fields);
  return text.includes('"$ref"') ? describe() : api.share(`parameter ${text}`, describe);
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
    const { name, schema, encoding } = parameter;
    const argument = inputs.claim(wanted, place);
    inputs.add(argument, schema, place === 'path' || parameter.fields.required === true);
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
    const fields: JsonObject = found?.fields ?? { name, in: 'path', schema: { type: 'string' } };
    const spans = name !== written || fields['x-ms-skip-url-encoding'] === true;
    const parameter = (!spans && found) || declare(api, { ...fields, allowReserved: spans });
    const safeName = name.replace(/[^\p{L}\p{N}_.-]|(?<=_UTCP)_/gu, '-');
    const filled = placeholders.get(written) ?? placeholder(add(parameter, 'path', safeName));
    placeholders.set(written, filled);
    return filled;
  };
  const path = trimRoute(route, declared)
    .split(ROUTE_VARIABLE)
    .map((piece, index) => (index % 2 === 1 ? fillVariable(piece) : literalUrl(piece)))
    .join('');

  for (const [written, place] of LATER_PLACES)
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

function describeParameter(api: Api, parameter: JsonObject): { schema: JsonObject; encoding?: Encoding } {
  const isFile = ({ type, format }: JsonObject) =>
    type === 'file' || (format === 'binary' && parameter.in === 'formData');
  if (isFile(parameter)) return { schema: annotate(BYTES, parameter, BASE64_FILE), encoding: { file: true } };
  if (isFile(objectIn(parameter.items)))
    return {
      schema: annotate({ type: 'array', items: BYTES }, parameter, BASE64_FILE),
      encoding: { file: true },
    };
  const [content_type, media] = entriesIn(parameter.content)[0] ?? [];
  const written = content_type === undefined ? parameter.schema : objectIn(media).schema;
  const keywords = () => pickValues(parameter, (_, key) => SWAGGER_KEYWORD.test(key));
  const adopted = api.schemas.adopt(isObject(written) ? written : keywords());
  const schema = annotate(api.schemas.asArgument(adopted), parameter);
  if (content_type !== undefined) return { schema, encoding: { content_type } };

  const encoding = styleOf(parameter);
  const type = api.schemas.typeOf(schema) ?? '';
  if (
    SCALAR_TYPES.includes(type) &&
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
