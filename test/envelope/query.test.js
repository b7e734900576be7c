import { expect, test } from 'vitest';
import { findByQuery, runQuery } from '../../src/support/query.ts';

const order = {
  note: null,
  lines: [
    { id: 9007199254740993n, sku: 'a' },
    { id: 9007199254740992n, sku: 'b' },
    { id: 7, sku: 'c' },
  ],
};

test.each([
  ['lines[0].id', 9007199254740993n],
  ['lines[?id == `9007199254740993`].sku', ['a']],
  ['lines[?id > `8`].sku', ['a', 'b']],
  ['lines[-1].sku', 'c'],
  ['length(lines)', 3],
  ['$.lines[1].sku', 'b'],
  ["missing || 'fallback'", 'fallback'],
  ['note', null],
  ['missing', undefined],
  ['note.text', undefined],
  ['lines[3]', undefined],
  ['constructor', undefined],
  ["lines[?sku == 'z'] | [0].id", undefined],
])('%s', (expression, expected) => {
  expect(findByQuery(order, expression)).toEqual(expected);
  expect(runQuery(order, expression)).toEqual(expected ?? null);
});
