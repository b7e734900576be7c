import { isDeepStrictEqual } from 'node:util';

const SEPARATORS = { spaceDelimited: '%20', ssv: '%20', pipeDelimited: '%7C', pipes: '%7C', tsv: '%09' };

/** What is wrong with a request: it must decode, by the document's rules, to exactly the arguments. */
export async function checkRequest(original, operation, args, request) {
  const faults = [];
  const expectSame = (what, got, wanted) => {
    if (!isDeepStrictEqual(got, wanted))
      faults.push(`${what} is ${JSON.stringify(got)}, not ${JSON.stringify(wanted)}`);
  };
  const [path, query = ''] = request.url.split('?');
  const route = operation.route.replace(/[?#].*/, '');
  const names = [...route.matchAll(/\{(.+?)\}/g)].map(([, name]) => name);
  const segments = new RegExp(`^${route.replace(/[.$()]/g, '\\$&').replace(/\{.+?\}/g, '([^/]+)')}$`).exec(
    path,
  );
  expectSame('The method', request.method, operation.method.toUpperCase());
  if (!segments) return [`The path ${path} does not match ${route}`];

  const mediaType = request.headers['content-type']?.split(';')[0];
  const form = await readForm(request, mediaType);
  const pairs = {
    query: split(query, '&'),
    cookie: split(request.headers.cookie ?? '', '; '),
    formData: form,
  };
  const unclaimed = new Set(Object.keys(args));
  for (const parameter of operation.parameters.filter((one) => one.in !== 'body')) {
    const { name } = parameter;
    const place = parameter.in === 'formData' ? 'form' : parameter.in;
    const key = [`${name}_${place}`, name].find((one) => one in args);
    unclaimed.delete(key);
    if (key === undefined || args[key] === null) continue;
    const text = place === 'path' ? segments[names.indexOf(name) + 1] : request.headers[name.toLowerCase()];
    const got = pairs[parameter.in]
      ? fromPairs(pairs[parameter.in], parameter, args[key])
      : fromText(text, parameter, args[key]);
    expectSame(`The ${place} parameter ${name}`, got, asTexts(args[key]));
    if (parameter.schema) faults.push(...original.faultsOf(parameter.schema, args[key]));
  }

  const swaggerBody = operation.parameters.find((one) => one.in === 'body');
  const body = swaggerBody ?? original.follow(operation.fields.requestBody);
  if (body) unclaimed.delete('body');
  expectSame('The list of undeclared arguments', [...unclaimed], []);
  if (body?.required && mediaType === undefined) faults.push('The required body is missing');
  if (mediaType !== undefined) {
    const types = Object.keys(body?.content ?? {}).concat(
      operation.fields.consumes ?? original.document.consumes ?? [],
    );
    if (types.length > 0 && !types.includes('*/*') && !types.includes(mediaType))
      faults.push(`${mediaType} is not declared`);
    const media = swaggerBody ?? body?.content[mediaType];
    if (media && mediaType.endsWith('json')) {
      expectSame('The body', JSON.parse(request.bytes), args.body === undefined ? {} : args.body);
      faults.push(...original.faultsOf(media.schema, JSON.parse(request.bytes)));
    } else if (media && /form-(?:data|urlencoded)$/.test(mediaType)) {
      faults.push(...original.faultsOf(media.schema, args.body ?? {}));
      for (const [name, value] of Object.entries(args.body ?? {}).filter(([, item]) => item !== null)) {
        const { contentType, ...style } = media.encoding?.[name] ?? {};
        const isWhole = Object.keys(style).length === 0 && (isObject(value) || contentType?.endsWith('json'));
        const got = fromPairs(form, { name, ...style }, isWhole ? '' : value);
        expectSame(`The field ${name}`, got, isWhole ? JSON.stringify(value) : asTexts(value));
      }
    } else if (media && request.bytes.toString() !== args.body) {
      expectSame('The bytes', request.bytes.toString('base64'), args.body);
    }
  }
  if (!isAuthorized(original.document, operation, request, pairs))
    faults.push('No security requirement is met');
  return faults;
}

function isAuthorized(document, { fields }, { headers }, pairs) {
  const schemes = document.components?.securitySchemes ?? document.securityDefinitions;
  const isMet = ({ type, scheme = type, name, in: place }) => {
    if (type !== 'apiKey')
      return headers.authorization?.startsWith(/basic/i.test(scheme) ? 'Basic ' : 'Bearer ');
    return place === 'header' ? name.toLowerCase() in headers : pairs[place].some(([key]) => key === name);
  };
  const options = fields.security ?? document.security ?? [];
  return (
    options.length === 0 ||
    options.some((option) => Object.keys(option).every((name) => isMet(schemes[name])))
  );
}

/** Pairs of a decoded name and a value that is still encoded. Files come as base64. */
async function readForm({ bytes, headers }, mediaType) {
  if (mediaType === 'application/x-www-form-urlencoded') return split(bytes.toString(), '&');
  if (mediaType !== 'multipart/form-data' || !bytes.includes('Content-Disposition')) return [];
  const parts = await new Response(bytes, {
    headers: { 'content-type': headers['content-type'] },
  }).formData();
  const toText = async (part) =>
    typeof part === 'string' ? part : Buffer.from(await part.arrayBuffer()).toString('base64');
  const encode = (text) => encodeURIComponent(text).replaceAll('%2C', ',');
  return Promise.all([...parts].map(async ([name, part]) => [name, encode(await toText(part))]));
}

function split(text, separator) {
  const pairs = text.replaceAll('+', '%20').split(separator).filter(Boolean);
  return pairs.map((pair) => [decodeURIComponent(pair.split('=')[0]), pair.replace(/^[^=]*=?/, '')]);
}

function fromPairs(
  pairs,
  { name, type, collectionFormat, style = collectionFormat ?? 'form', explode },
  like,
) {
  const valuesOf = (key) => pairs.filter(([written]) => written === key).map(([, value]) => value);
  const single = (key) => valuesOf(key).map(decodeURIComponent).join('\n');
  if (typeof like !== 'object') return valuesOf(name).length === 0 ? undefined : single(name);
  const isExploded = type ? style === 'multi' : (explode ?? style === 'form');
  if (isObject(like) && (isExploded || style === 'deepObject'))
    return Object.fromEntries(
      Object.keys(like).map((key) => [key, single(style === 'deepObject' ? `${name}[${key}]` : key)]),
    );
  const items = isExploded ? valuesOf(name) : (valuesOf(name)[0]?.split(SEPARATORS[style] ?? ',') ?? []);
  return shape(items.map(decodeURIComponent), like);
}

function fromText(text, parameter, like) {
  if (text === undefined) return undefined;
  const { style, explode = false } = parameter;
  if (style === 'matrix') return fromPairs(split(text, ';'), { name: parameter.name, explode }, like);
  const decode =
    parameter.in === 'path' ? decodeURIComponent : (raw) => Buffer.from(raw, 'latin1').toString();
  const bare = style === 'label' ? text.slice(1) : text;
  if (typeof like !== 'object') return decode(bare);
  const items = bare.split(style === 'label' && explode ? '.' : ',').filter(Boolean);
  const flat = explode && isObject(like) ? items.flatMap((item) => /(.*?)=(.*)/.exec(item).slice(1)) : items;
  return shape(flat.map(decode), like);
}

function shape(items, like) {
  if (Array.isArray(like)) return items;
  return Object.fromEntries(
    items.flatMap((key, index) => (index % 2 === 0 ? [[key, items[index + 1]]] : [])),
  );
}

function asTexts(value) {
  const toText = (item) => (typeof item === 'string' ? item : JSON.stringify(item));
  if (isObject(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, toText(item)]));
  return Array.isArray(value) ? value.map(toText) : toText(value);
}

function isObject(value) {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
