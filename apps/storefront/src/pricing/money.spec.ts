import { expect, it } from '@jest/globals';
import { type Currency, ExchangeRate } from './money.js';

it.each<[number, number, Currency, number]>([
  [1999, 1, 'USD', 1999],
  [4900, 0.92, 'EUR', 4508],
  [100, 0.285, 'GBP', 29],
  [100, 0.2849, 'GBP', 28],
  [599, 151.4, 'JPY', 907],
  [2_147_483_647, 1.52, 'AUD', 3_264_175_143],
])('converts %i US cents at %f %s to %i minor units', (usCents, perDollar, currency, amount) => {
  expect(new ExchangeRate(currency, perDollar).convert(usCents)).toEqual({ amount, currency });
});
