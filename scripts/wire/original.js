import { readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';
import { parse } from 'yaml';

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];

/** A document as its author wrote it, read with none of the product's code. */
export function readOriginal(file) {
  const text = readFileSync(file, 'utf8');
  const read = () =>
    file.endsWith('.json') ? JSON.parse(text) : parse(text, { merge: true, maxAliasCount: -1 });
  const document = read();
  const follow = (node) => {
    if (typeof node?.$ref !== 'string') return node;
    const keys = node.$ref.split('/').map((key) => decodeURIComponent(key).replaceAll('~1', '/'));
    return follow(keys.slice(1).reduce((parent, key) => parent[key], document));
  };
  const operations = Object.entries(document.paths).flatMap(([route, item]) =>
    Object.entries(follow(item))
      .filter(([method]) => METHODS.includes(method))
      .map(([method, fields]) => {
        const all = [...(follow(item).parameters ?? []), ...(fields.parameters ?? [])].map(follow);
        const parameters = [...new Map(all.map((one) => [`${one.in} ${one.name}`, one])).values()];
        return { route, method, fields, parameters };
      }),
  );

  const options = { strict: false, validateFormats: false, validateSchema: false, unicodeRegExp: false };
  const ajv = new Ajv({ ...options, inlineRefs: false, code: { optimize: false } });
  const added = new Map();
  /** OpenAPI's dialect as JSON Schema for a request, with each reference as a schema of its own. */
  function translate(node) {
    if (Array.isArray(node)) return node.map(translate);
    if (typeof node !== 'object' || node === null) return node;
    const { $ref, nullable, required, properties, ...rest } = node;
    const schema = {};
    for (const [key, value] of Object.entries(rest)) {
      if (key === 'enum' && value.length === 0) return false;
      if (/^(?:x-|examples?$|default$|discriminator$|id$)/.test(key)) continue;
      if (!key.startsWith('exclusiveM') || typeof value !== 'boolean') schema[key] = translate(value);
    }
    if (properties)
      schema.properties = Object.fromEntries(
        Object.entries(properties).map(([name, item]) => [name, translate(item)]),
      );
    if (Array.isArray(required))
      schema.required = required.filter((name) => !follow(properties?.[name])?.readOnly);
    if ($ref && !added.has($ref)) {
      added.set($ref, `part-${added.size}`);
      ajv.addSchema(translate(follow({ $ref })), added.get($ref));
    }
    if ($ref) schema.$ref = added.get($ref);
    return nullable || node['x-nullable'] ? { anyOf: [{ type: 'null' }, schema] } : schema;
  }
  const faultsOf = (schema, value) =>
    ajv.validate(translate(schema ?? {}), value) ? [] : [ajv.errorsText()];
  return { document, read, follow, operations, faultsOf };
}

/** Gives back to arguments the names, such as `page[size]`, that were published in a spelling for clients. */
export function respell(args, { parameters, fields }, follow) {
  const names = new Set(parameters.map(({ name }) => name));
  const nodes = new Set([parameters, fields.requestBody ?? {}]);
  for (const node of nodes) {
    for (const name of Object.keys(node.properties ?? {})) names.add(name);
    for (const item of [follow(node), ...Object.values(node)])
      if (item && typeof item === 'object') nodes.add(item);
  }
  const simplify = (name) =>
    name
      .replace(/<$/, 'lt')
      .replace(/>$/, 'gt')
      .replace(/[^a-z\d]/gi, '');
  const restore = (key) =>
    names.has(key)
      ? key
      : ([...names].find((name) => /[^\w.-]/.test(name) && simplify(name) === simplify(key)) ?? key);
  const visit = (value) => {
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(visit);
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [restore(key), visit(item)]));
  };
  return visit(args);
}
