import fc from 'fast-check';

const FORMATS = {
  date: '2024-02-29',
  'date-time': '2024-02-29T12:30:00Z',
  time: '12:30:00Z',
  email: 'a+b@shop.test',
  hostname: 'shop.test',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  uri: 'https://shop.test/a?b=c&d=e',
  url: 'https://shop.test/a?b=c&d=e',
  uuid: '3f2b8c1e-5d4a-4b6f-9a7e-0c1d2e3f4a5b',
  byte: 'AP+A/w==',
  base64: 'AP+A/w==',
};
// Every delimiter of URLs and forms but those of lists, inside whose items they could not be told apart.
const AWKWARD = ['a/b?c', 'x&y=z', '50%+#', '$v{w}', 'é"q"', 'plain'];

/** Makes values for a published schema. `eagerness` is the chance of each optional argument. */
export function createGenerator(seed) {
  const numbers = fc.sample(fc.noBias(fc.infiniteStream(fc.noBias(fc.nat(999_999)))), {
    seed,
    numRuns: 1,
  })[0];
  const random = () => numbers.next().value / 1_000_000;
  const pick = (list) => list[Math.floor(random() * list.length)];

  function generate(written, eagerness) {
    const schema = flatten(written);
    if (schema.const !== undefined) return schema.const;
    if (schema.enum) return pick(schema.enum);
    const type = schema.type ?? (schema.properties ? 'object' : schema.items ? 'array' : 'string');
    if (type === 'null') return null;
    if (type === 'boolean') return random() < 0.5;
    if (type === 'string') return generateString(schema);
    if (type === 'object') return generateObject(schema, eagerness);
    if (type !== 'array') return generateNumber(schema);
    const length = Math.min(schema.maxItems ?? Infinity, Math.max(schema.minItems ?? 0, 2));
    const items = Array.from({ length }, (_, index) =>
      generate(schema.prefixItems?.[index] ?? schema.items, eagerness),
    );
    return schema.uniqueItems
      ? [...new Map(items.map((item) => [JSON.stringify(item), item])).values()]
      : items;
  }

  /** One schema from `allOf` and a branch of each union. */
  function flatten({ allOf = [], anyOf, oneOf, ...own } = {}) {
    const branches = [anyOf, oneOf]
      .filter(Boolean)
      .map((union) => pick(union.filter(({ type }) => type !== 'null')));
    return [...allOf, ...branches].map(flatten).reduce(
      (all, part) => ({
        ...all,
        ...part,
        ...(part.properties && { properties: { ...all.properties, ...part.properties } }),
        required: [...(all.required ?? []), ...(part.required ?? [])],
      }),
      own,
    );
  }

  function generateObject(
    { properties = {}, required = [], additionalProperties, minProperties },
    eagerness,
  ) {
    const optional = Object.keys(properties).filter(
      (name) => !properties[name].readOnly && random() < eagerness,
    );
    const schemas = [...required, ...optional].map((name) => [name, properties[name]]);
    const isMap = typeof additionalProperties === 'object' && random() < eagerness;
    if (schemas.length === 0 && (isMap || minProperties)) schemas.push(['key', additionalProperties]);
    return Object.fromEntries(schemas.map(([name, schema]) => [name, generate(schema, eagerness * 0.6)]));
  }

  function generateString({ format, contentEncoding, pattern, minLength = 0, maxLength = Infinity }) {
    if (contentEncoding === 'base64') return FORMATS.base64;
    if (format === 'snowflake') return `175928847299${numbers.next().value}`;
    if (FORMATS[format]) return FORMATS[format];
    if (pattern === undefined) return pick(AWKWARD).padEnd(minLength, 'x').slice(0, maxLength);
    const samples = fc.sample(fc.stringMatching(new RegExp(pattern)), {
      seed: numbers.next().value,
      numRuns: 20,
    });
    return (
      samples.find(({ length }) => length >= Math.max(1, minLength) && length <= maxLength) ?? samples[0]
    );
  }

  function generateNumber({ type, minimum, maximum, exclusiveMinimum, exclusiveMaximum, multipleOf }) {
    const high = maximum ?? (exclusiveMaximum ?? Infinity) - 1;
    const low = minimum ?? (exclusiveMinimum ?? Math.min(0, high - 1)) + 1;
    const value = Math.min(high, Math.max(low, Math.floor(random() * 9) + (type === 'number' ? 1.5 : 1)));
    return multipleOf ? Math.ceil(value / multipleOf) * multipleOf : value;
  }

  return generate;
}
