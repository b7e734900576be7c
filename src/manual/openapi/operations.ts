import { ignoreErrors, toFailure } from '../../support/failure.ts';
import { entriesIn, entriesOf, isObject, objectIn, type JsonPath } from '../../support/json.ts';
import { claimName } from '../../support/text.ts';
import type { Api, Operation } from './api.ts';
import { textIn } from './values.ts';

const METHOD = /^(?:get|put|post|delete|options|head|patch|trace)$/i;

/** Every operation in the document's order, by the name of its tool. */
export function listOperations(api: Api): Map<string, Operation> {
  const operations = entriesIn(api.document.paths).flatMap(([route, written]): Operation[] => {
    if (route.startsWith('x-')) return [];
    try {
      const pathItem = api.references.resolve(written);
      if (pathItem.query ?? pathItem.additionalOperations)
        api.warn(
          `OpenAPI 3.2's further methods, such as QUERY, are not supported, so those of ${route} are left out.`,
        );
      return entriesOf(pathItem)
        .filter(([key, fields]) => METHOD.test(key) && isObject(fields))
        .map(([key, fields]) => ({ method: key.toUpperCase(), route, fields: objectIn(fields), pathItem }));
    } catch (error) {
      const message = `The path ${route} is left out. ${toFailure(error).message}`;
      api.report({ severity: 'error', message, path: ['paths', route] });
      return [];
    }
  });

  // A made-up name never takes one that the document has given.
  const ids = operations.map((operation) => idOf(api, operation));
  const taken = new Set(ids.filter((id) => id !== undefined));
  const named = new Map<string, Operation>();
  for (const [index, operation] of operations.entries()) {
    const id = ids[index];
    const name = id !== undefined && !named.has(id) ? id : claimName(id ?? deriveName(operation), taken);
    named.set(name, operation);
  }
  return named;
}

/** Where the document defines the operation. */
export function pathOf({ route, method }: Operation): JsonPath {
  return ['paths', route, method.toLowerCase()];
}

export function describeOperation({ fields, pathItem, method, route }: Operation): string {
  const [summary = '', details = ''] = [fields.summary, fields.description].map((part) =>
    textIn(part)?.trim(),
  );
  const own = details.startsWith(summary) ? details : [summary, details].join('\n\n').trim();
  const text = own || (textIn(pathItem.summary) ?? textIn(pathItem.description) ?? `${method} ${route}`);
  return fields.deprecated === true ? `Deprecated. ${text}` : text;
}

/** Against the specification, documents split into files often put whole operations behind references. */
function idOf({ references }: Api, operation: Operation): string | undefined {
  // A broken one is reported when the operation is converted.
  operation.fields = ignoreErrors(() => references.resolve(operation.fields)) ?? operation.fields;
  return textIn(operation.fields.operationId);
}

function deriveName({ method, route }: Operation): string {
  return [method.toLowerCase(), ...(route.match(/[\p{L}\p{N}]+/gu) ?? [])].join('_');
}
