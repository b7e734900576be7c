import type { JsonObject } from '../../support/json.ts';
import type { Auth } from '../auth.ts';
import type { Template, Tool } from '../model.ts';
import type { OtherBody } from '../templates/http-wire.ts';
import { escapeVariables } from '../variables.ts';
import type { Api, Operation } from './api.ts';
import { formDataType, readBody, type Body } from './body.ts';
import type { Credentials } from './credentials.ts';
import { Inputs } from './inputs.ts';
import { acceptHeader } from './media-types.ts';
import { describeOperation, pathOf } from './operations.ts';
import { listOtherBodies } from './other-bodies.ts';
import { addParameters, declare, declaredParameters, keyOf, type Declared } from './parameters.ts';
import { listAlternatives, placeOf } from './security.ts';
import { findServer } from './servers.ts';
import { textsIn } from './values.ts';

const SET_BY_TRANSPORT = /^(?:host|content-length|connection|transfer-encoding|accept-encoding|expect)$/i;
const IGNORED_SINCE_3 = /^(?:accept|content-type|authorization)$/i;

// OpenAPI 3 has an Authorization parameter ignored, but an API that declares one does need the header.
const BARE_AUTHORIZATION: Auth[][] = [
  [{ auth_type: 'api_key', api_key: '${AUTHORIZATION}', var_name: 'Authorization', location: 'header' }],
  [],
];

export function convertOperation(
  api: Api,
  credentials: Credentials,
  name: string,
  operation: Operation,
): Tool {
  api.references.resolve(operation.fields);
  const server = findServer(api, operation);
  const headers = { ...api.headersFor(server.url) };
  const fixed = new Set(Object.keys(headers).map((header) => keyOf('header', header)));
  const declared = declaredParameters(api, operation);
  let alternatives = listAlternatives(api, credentials, operation, { server, fixed });
  const supplied = new Set([...fixed, ...(alternatives[0]?.map(placeOf) ?? [])]);
  const open = declared.filter((parameter) => !supplied.has(parameter.key));
  if (!api.isSwagger && alternatives.length === 0 && open.some((item) => isHeader(item, /^authorization$/i)))
    alternatives = BARE_AUTHORIZATION;
  const offered = open.filter(
    (item) => !isHeader(item, SET_BY_TRANSPORT) && (api.isSwagger || !isHeader(item, IGNORED_SINCE_3)),
  );
  const accept = acceptHeader(api, operation);
  if (accept !== undefined && !fixed.has('header accept')) headers.Accept = accept;

  const inputs = new Inputs();
  const body = readBody(api, operation, declared);
  if (body) inputs.claim('body', '');
  if (body?.openType !== undefined && !fixed.has('header content-type'))
    offered.push(declare(api, typeParameter(body.openType)));
  const { path, parameters, headerFields } = addParameters(api, operation.route, offered, inputs);
  const otherBodies = body ? addBodies(api, body, inputs) : [];
  const form = parameters.filter((parameter) => parameter.in === 'form');
  const hasFiles = form.some(({ file }) => file);
  const contentType = form.length > 0 && !body ? formDataType(api, operation, hasFiles) : body?.contentType;

  const template: Template = {
    call_template_type: 'http',
    http_method: operation.method,
    url: server.template + path,
    content_type: escapeVariables(contentType ?? 'application/json'),
    leftover_arguments: 'query',
    follow_redirects: true,
    verify_ssl: true,
  };
  Object.assign(template, body?.fields);
  // An empty name keeps a parameter that happens to be called "body" out of the body.
  if (inputs.has('body')) template.body_field = body ? 'body' : '';
  if (otherBodies.length > 0) template.other_bodies = otherBodies;
  if (Object.keys(headers).length > 0) template.headers = headers;
  if (headerFields.length > 0) template.header_fields = headerFields;
  if (parameters.length > 0) template.parameters = parameters;
  if (alternatives[0]?.length) template.auth = alternatives[0];
  if (alternatives.length > 1) template.auth_alternatives = alternatives.slice(1);
  return {
    name,
    description: describeOperation(operation),
    tags: textsIn(operation.fields.tags),
    inputs: inputs.toSchema(api.schemas.definitions),
    template,
    path: pathOf(operation),
  };
}

/** Adds `body`, and an argument for each other form that it may take. */
function addBodies(api: Api, body: Body, inputs: Inputs): OtherBody[] {
  const others = api.share(body, () => listOtherBodies(api, body));
  inputs.add('body', body.schema, body.required && others.size === 0);
  const added = [...others].map(([suffix, { schema, contentType, fields }]) => {
    const body_field = inputs.claim('body', suffix);
    inputs.add(body_field, schema, false);
    const { default_body: _unused, ...wire } = fields;
    return { body_field, content_type: contentType, ...wire };
  });
  if (body.required && added.length > 0)
    inputs.requireOneOf(['body', ...added.map((item) => item.body_field)]);
  return added;
}

function isHeader(parameter: Declared, names: RegExp): boolean {
  return parameter.in === 'header' && names.test(parameter.name);
}

function typeParameter(range: string): JsonObject {
  const description = `The media type of the body, within ${range}.`;
  return { name: 'Content-Type', in: 'header', required: true, description, schema: { type: 'string' } };
}
