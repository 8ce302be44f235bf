import { expect, it } from '@jest/globals';
import { nearNames } from './near-names.js';

it.each([
  ['a missing letter', 'prce', 'price'],
  ['an extra letter', 'prices', 'price'],
  ['a wrong letter', 'prize', 'price'],
  ['two letters swapped', 'pirce', 'price'],
  ['another case and other separators', 'EXCHANGE_RATE', 'exchangeRate'],
])('finds %s', (_, name, meant) => {
  expect(nearNames(name, ['stock', meant])).toEqual([meant]);
});

it('allows one edit for every three letters, and three at most', () => {
  expect(nearNames('db', ['dc', 'DB'])).toEqual(['DB']);
  expect(nearNames('rate', ['rats', 'rust'])).toEqual(['rats']);
  expect(nearNames('CatalogRepository', ['CatalogReposit', 'CatalogReposi'])).toEqual([
    'CatalogReposit',
  ]);
});

it('gives three at most, each once and the closest first', () => {
  const candidates = ['revie', 'reviewer', 'review', 'review', 'Reviews', 'previewed'];
  expect(nearNames('reviews', candidates)).toEqual(['Reviews', 'review', 'revie']);
});
