import fc from 'fast-check';
import { expect, test } from 'vitest';
import { byJsonValue, framingOf } from '../../src/protocols/socket/framing.ts';
import { splitEvents } from '../../src/protocols/sse/events.ts';
import { Bytes } from '../../src/protocols/stream/bytes.ts';
import { decodeChunks, splitJson, splitLines } from '../../src/protocols/stream/split.ts';

const RUNS = { seed: 20_260_728, numRuns: 300 };
const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
const awkward = fc.string({
  unit: fc.constantFrom('a', 'é', '🌊', '"', '\\', '{', ']', ' ', ':', '\n', '\r'),
});
const value = fc.oneof(
  fc.array(awkward),
  fc.dictionary(awkward, fc.array(awkward, { maxLength: 2 })),
  awkward,
  fc.integer(),
);

function* cut(data, sizes) {
  const bytes = Buffer.from(data);
  for (let start = 0, turn = 0; start < bytes.length;)
    yield bytes.subarray(start, (start += sizes[turn++ % sizes.length]));
}

async function read(split, text, sizes) {
  const messages = [];
  for await (const message of split(decodeChunks(cut(text, sizes)), 1e6)) messages.push(message);
  return messages;
}

function firstMessage(framing, bytes, sizes) {
  const received = new Bytes();
  for (const chunk of cut(bytes, sizes)) {
    received.append(chunk);
    const span = framing.find(received.all);
    if (span && span.end <= received.length) return received.all.toString('utf8', span.start, span.end);
  }
}

test('JSON values and lines are the same for any split of the bytes', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(value),
      fc.constantFrom('\n', '\r\n', '\n \n'),
      cuts,
      async (values, gap, sizes) => {
        const lines = values.map((each) => JSON.stringify(each));
        const indented = values.map((each) => JSON.stringify(each, undefined, 1));
        expect(await read(splitLines, lines.join(gap), sizes)).toEqual(lines);
        expect(await read(splitJson, indented.join(gap), sizes)).toEqual(indented);
      },
    ),
    RUNS,
  ));

test('events are the same for any split of the bytes and any line end', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(awkward),
      fc.constantFrom('\n', '\r', '\r\n'),
      cuts,
      async (texts, end, sizes) => {
        const events = texts.map((text, index) => ({ id: String(index), data: text.replaceAll('\r', '') }));
        const stream = events.map(
          ({ id, data }) => `: note\nid: ${id}\ndata: ${data.replaceAll('\n', '\ndata: ')}\n\n`,
        );
        expect(await read(splitEvents, stream.join('').replaceAll('\n', end), sizes)).toEqual(events);
      },
    ),
    RUNS,
  ));

test('a tcp message is refused or comes out whole, for any split of the bytes', () => {
  const template = fc.oneof(
    fc.record({
      framing_strategy: fc.constant('length_prefix'),
      length_prefix_bytes: fc.constantFrom(1, 2, 4, 8),
      length_prefix_endian: fc.constantFrom('big', 'little'),
    }),
    fc.record({
      framing_strategy: fc.constant('delimiter'),
      message_delimiter: fc.constantFrom('\r\n', 'aa', 'é', 'a:a'),
    }),
  );
  fc.assert(
    fc.property(template, awkward, awkward, cuts, (fields, payload, more, sizes) => {
      const framing = framingOf(fields);
      const { message_delimiter: delimiter } = fields;
      const wrap = () => framing.wrap(Buffer.from(payload));
      if (delimiter && (payload + delimiter).indexOf(delimiter) < payload.length)
        expect(wrap).toThrow('second message');
      else expect(firstMessage(framing, Buffer.concat([wrap(), Buffer.from(more)]), sizes)).toBe(payload);
    }),
    RUNS,
  );
});

test('one JSON value on a socket ends where it should', () => {
  fc.assert(
    fc.property(value, awkward, cuts, (first, more, sizes) => {
      const text = JSON.stringify(first);
      expect(firstMessage(byJsonValue(), ` ${text}\n${more}`, sizes)).toBe(text);
    }),
    RUNS,
  );
});
