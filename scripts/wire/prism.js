import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { parse } from 'node:querystring';

/** Stoplight Prism's request validator, from a folder where `@stoplight/prism-http` is installed. */
export async function loadPrism(folder, document) {
  const load = createRequire(join(resolve(folder), 'index.js'));
  const { getHttpOperationsFromSpec } = load('@stoplight/prism-http');
  const { validateInput, validateSecurity } = load('@stoplight/prism-http/dist/validator');
  const resources = await getHttpOperationsFromSpec(document);

  return ({ route, method }, { url, headers, bytes }) => {
    const found = resources.find((resource) => resource.path === route && resource.method === method);
    const resource = { ...found, path: route.replace(/[?#].*/, '') };
    const [path, query] = url.split('?');
    const text = bytes.length > 0 ? bytes.toString() : undefined;
    const body = text && headers['content-type'].endsWith('json') ? JSON.parse(text) : text;
    const element = { method, headers, body, url: { path, query: { ...parse(query) } } };
    try {
      return [validateInput, validateSecurity]
        .flatMap((validate) => validate({ resource, element }).left ?? [])
        .filter(({ severity }) => severity === 0)
        .map((fault) => `${fault.path?.join('.') ?? ''} ${fault.message}`.trim());
    } catch (error) {
      return [`Prism threw: ${error.message}`];
    }
  };
}
