import Ajv from 'ajv/dist/2020.js';

const ajv = new Ajv({ strict: false, validateFormats: false });
const REFUSED = ['$ref', '$defs', 'definitions', '$schema', 'nullable', 'allOf', 'oneOf'];

/** Every reason why some MCP client would refuse this listed tool. */
export function portabilityFaults({ name, inputSchema }) {
  const faults = [];
  const check = (holds, fault) => holds || faults.push(`${name}: ${fault}`);
  const visit = (schema, at) => {
    check(typeof schema === 'object', `${at} is not an object`);
    check(!REFUSED.some((keyword) => schema[keyword] !== undefined), `${at} has a refused keyword`);
    check(!Array.isArray(schema.type), `${at} has several types`);
    check(schema.type !== 'array' || schema.items, `${at} has no items`);
    check(!/\(\?<?[=!]/.test(schema.pattern ?? ''), `${at} has lookaround`);
    if (schema.pattern) RegExp(schema.pattern, 'u');
    for (const key of schema.required ?? [])
      check(schema.properties?.[key], `${at} requires unlisted ${key}`);
    for (const [key, child] of Object.entries(schema.properties ?? {})) {
      check(/^[\w.-]{1,64}$/.test(key), `${at} has the key ${key}`);
      visit(child, `${at}.${key}`);
    }
    const others = [schema.items, schema.prefixItems, schema.anyOf, schema.additionalProperties || undefined];
    for (const child of others.flat()) if (child !== undefined) visit(child, `${at}[]`);
  };
  check(/^[\w-]{1,48}$/.test(name), 'its name is not portable');
  check(inputSchema.type === 'object' && !inputSchema.anyOf, 'its root is not a plain object');
  check(Buffer.byteLength(JSON.stringify(inputSchema)) <= 16_000, 'its schema is too large');
  check(ajv.validateSchema(inputSchema), ajv.errorsText());
  visit(inputSchema, 'root');
  return faults;
}
