import { runInNewContext } from 'node:vm';
import { expect, it } from '@jest/globals';
import { MapKeys } from './map-keys.js';

function areEqual(a: unknown, b: unknown): boolean {
  const keys = new MapKeys();
  keys.add(a);
  return keys.add(b) === 0;
}

const field = Symbol('field');
const date = new Date(0);
class Point {
  x = 1;
}

it.each<[string, unknown, unknown]>([
  ['fields in another order', { a: 1, b: [2, { c: 3 }] }, { b: [2, { c: 3 }], a: 1 }],
  ['NaN', [NaN], [NaN]],
  ['the two zeros, as in a Map', 0, -0],
  ['one instance inside two keys', [date], [date]],
  ['an object without a prototype', Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
  ['an object of another realm', runInNewContext('({ a: [1] })'), { a: [1] }],
])('takes for equal: %s', (_, a, b) => {
  expect(areEqual(a, b)).toBe(true);
});

it.each<[string, unknown, unknown]>([
  ['a number and its text', [1], ['1']],
  ['null and undefined', [null], [undefined]],
  ['an absent field and an undefined one', {}, { a: undefined }],
  ['an array and an object', [], {}],
  ['elements in another order', [1, 2], [2, 1]],
  ['another nesting', [[1], 2], [[1, 2]]],
  ['text that looks like structure', ['a,b'], ['a', 'b']],
  ['swapped fields and values', { a: 'b' }, { b: 'a' }],
  ['symbol fields', { [field]: 1 }, { [field]: 2 }],
  ['two instances', new Point(), new Point()],
  ['two dates', date, new Date(0)],
])('tells apart: %s', (_, a, b) => {
  expect(areEqual(a, b)).toBe(false);
});

it('accepts a key that contains itself', () => {
  const key: unknown[] = [];
  key.push(key);
  expect([areEqual(key, key), areEqual(key, [])]).toEqual([true, false]);
});

it('makes a map that finds a key by structure, and keeps the declared one', () => {
  const keys = new MapKeys();
  const declared = [{ a: 1 }, 'b'];
  for (const key of declared) keys.add(key);
  const map = keys.zip([1, 2]);
  expect([map.get({ a: 1 }), map.get('b'), map.has({ a: 2 }), map.has({ c: 1 })]).toEqual([
    1,
    2,
    false,
    false,
  ]);
  expect([...map.keys()][0]).toBe(declared[0]);
});
