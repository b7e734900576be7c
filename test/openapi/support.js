import { join } from 'node:path';
import { openBridge } from '../http/support.js';
import { makeFolder } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

export const STRING = { type: 'string' };
export const LIST = { type: 'array', items: STRING };

export function object(properties, required) {
  return { type: 'object', properties, required };
}

export function bodyOf(type, schema, more = {}) {
  return { required: true, content: { [type]: { schema, ...more } } };
}

/** A document whose one operation is named `call`. */
export function single(fields, { method = 'post', route = '/x', ...rest } = {}) {
  return { ...rest, paths: { [route]: { [method]: { operationId: 'call', ...fields } } } };
}

/** Serves a document as the source `api`, with a loopback server as its `base_url`. */
export async function openApi(document, { source, files, handle, ...options } = {}) {
  const upstream = await startUpstream(handle);
  const written = typeof document === 'function' ? document(upstream) : document;
  const folder = makeFolder({
    ...files,
    'api.json': written.swagger ? written : { openapi: '3.0.3', ...written },
  });
  const template = { name: 'api', call_template_type: 'file', file_path: join(folder, 'api.json') };
  const manual_call_templates = [{ ...template, base_url: upstream.url, ...source }];
  const bridge = await openBridge({ config: { manual_call_templates }, ...options });
  return {
    ...bridge,
    upstream,
    /** The request that a call makes. */
    async send(args, name = 'call') {
      await bridge.output(`api.${name}`, args);
      return upstream.requests.at(-1);
    },
    refusal: async (args, name = 'call') => (await bridge.failure(`api.${name}`, args)).message,
    inputs: (name = 'call') => bridge.schema(`api.${name}`),
  };
}
