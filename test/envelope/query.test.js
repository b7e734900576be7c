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
  ['sort(`[10, 9, 100]`)', [9, 10, 100]],
  ['max_by(lines, &sku).sku', 'c'],
  ['min_by(lines, &id).sku', 'c'],
  ['sort_by(lines, &id)[].sku', ['c', 'b', 'a']],
  ['map(&to_string(id), lines)[0]', '9007199254740993'],
  ["keys(group_by(lines, &'constructor'))", ['constructor']],
  ['let $least = `8` in lines[?id > $least].sku', ['a', 'b']],
  ["[trim(' a b '), trim_left('xax', 'x'), trim_right('xax', 'x')]", ['a b', 'ax', 'xa']],
  ["join('-', split(replace('a b', ' ', '+'), '+'))", 'a-b'],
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

test.each([
  `lines${' | [@, @][]'.repeat(40)}`,
  `let $x = lines in $x${" | to_string(@) | join(@, ['a', 'a', 'a'])".repeat(40)}`,
  "map(&pad_left('a', `400000000`), lines)",
  "replace('a', 'a', 'b', `1000000000`)",
])('stops a query that would exhaust the server: %#', (expression) => {
  expect(() => runQuery(order, expression)).toThrow('it needs too much time or memory');
});
