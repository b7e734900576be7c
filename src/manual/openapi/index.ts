import { Failure, toFailure } from '../../support/failure.ts';
import { listIn, objectIn, toText, type JsonObject } from '../../support/json.ts';
import type { Manual, Tool } from '../model.ts';
import type { Api, ConversionOptions } from './api.ts';
import { Credentials } from './credentials.ts';
import { listOperations, pathOf } from './operations.ts';
import { References } from './references.ts';
import { Schemas } from './schemas.ts';
import { convertOperation } from './tool.ts';

/** One `http` tool for each operation. The document is used up: its schemas become those of the tools. */
export async function convertOpenApi(options: ConversionOptions): Promise<Manual> {
  const document = objectIn(options.part.root);
  const isSwagger = checkVersion(document);
  const securitySchemes = objectIn(document.components).securitySchemes ?? document.securityDefinitions;
  const references = await References.follow({ paths: document.paths, securitySchemes }, options.part);
  const shared = new Map<string | object, unknown>();
  const share = <Value>(key: string | object, make: () => Value): Value => {
    if (!shared.has(key)) shared.set(key, make());
    return shared.get(key) as Value;
  };
  const warn = (message: string) =>
    share(`warning ${message}`, () => options.report({ severity: 'warning', message }));
  const schemas = new Schemas(references, warn);
  const api: Api = { ...options, document, isSwagger, references, schemas, share, warn };
  document.paths = references.resolve(document.paths);
  const operations = listOperations(api);
  const credentials = new Credentials(api, securitySchemes, operations.values());

  const tools: Tool[] = [];
  for (const [name, operation] of operations) {
    try {
      tools.push(convertOperation(api, credentials, name, operation));
    } catch (error) {
      const message = `Tool "${name}" is left out. ${toFailure(error).message}`;
      api.report({ severity: 'error', message, tool: name, path: pathOf(operation) });
    }
  }
  warnOfGaps(api, tools);
  return { tools, variables: {} };
}

/** Whether it is Swagger 2.0 and not OpenAPI 3. */
function checkVersion({ openapi, swagger }: JsonObject): boolean {
  const version = toText(openapi ?? swagger ?? '');
  if (/^[23](?:\.|$)/.test(version)) return version.startsWith('2');
  throw new Failure(
    'unsupported',
    `Its OpenAPI version is "${version}". Convert it to Swagger 2.0, or OpenAPI 3.0 or 3.1.`,
  );
}

function warnOfGaps(api: Api, tools: Tool[]): void {
  const { authTools } = api;
  if (tools.length === 0) api.warn('The OpenAPI document has no usable operation under "paths".');
  if (tools.some(({ template }) => toText(template.url ?? '').startsWith('/')))
    api.warn(
      'The document names no host, so its tools cannot be called. Set "base_url" on the source (--base-url).',
    );
  if (authTools && !tools.some(({ template }) => listIn(template.auth).includes(authTools))) {
    api.warn(
      '"auth_tools" has no effect: no operation asks for a credential of that type in that place. To send a header anyway, put it in "headers" on the source.',
    );
  }
}
