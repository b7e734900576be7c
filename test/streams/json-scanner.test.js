import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodingNamed } from '../../src/manual/document/decode.ts';
import { JsonScanner, measureJsonText, replaceNumbers } from '../../src/support/json-text.ts';

const awkward = fc.string({ unit: fc.constantFrom('"', '\\', '[', '}', ':', '1', '\n') });

test('the end of a value is found wherever its text is cut, even within an escape', () => {
  fc.assert(
    fc.property(fc.dictionary(awkward, fc.array(awkward)), fc.integer({ min: 1, max: 5 }), (value, size) => {
      const text = JSON.stringify(value);
      const scanner = new JsonScanner();
      const ends = [];
      for (let start = 0; start < text.length; start += size) {
        scanner.scan('');
        const end = scanner.scan(text.slice(start, start + size));
        if (end !== undefined) ends.push(start + end);
      }
      expect(ends).toEqual([text.length]);
      expect(scanner.keys).toBe(Object.keys(value).length);
      expect(replaceNumbers(text, () => 'number')).toBe(text);
    }),
  );
});

test('depth counts brackets outside strings, to the end of the text', () => {
  expect(measureJsonText('{"a": ["[[["]}', 2)).toMatchObject({ keys: 1 });
  expect(measureJsonText('[] [[[', 2)).toBeUndefined();
});

test('a string that is never closed ends with its line, in linear time', () => {
  expect(replaceNumbers('"a 1\n2 "3"', () => 'n')).toBe('"a 1\nn "3"');
  expect(replaceNumbers(`${'\\"\n'.repeat(500_000)}1`, () => 'n').at(-1)).toBe('n');
});

test.each([
  ['utf_8', 'utf-8'],
  ['utf-8-sig', 'utf-8'],
  ['utf_16_le', 'utf-16le'],
  ['latin-1', 'windows-1252'],
  ['shift_jis', 'shift_jis'],
  ['morse', undefined],
])('the encoding %s is %s', (name, standard) => {
  expect(encodingNamed(name)).toBe(standard);
});
