import { expect, it } from '@jest/globals';
import { readSettings } from './settings.js';

it('listens on loopback unless told otherwise', () => {
  expect(readSettings({ HOST: ' ' })).toMatchObject({ host: '127.0.0.1', port: 3001 });
});

it('lets one service override the conditions of all', () => {
  const { conditions } = readSettings({
    LATENCY_MS: '80',
    FAILURE_RATE: '0.5',
    REVIEWS_FAILURE_RATE: '0',
    REVIEWS_STALL_RATE: '1',
  });
  expect(conditions.reviews).toEqual({ latency: 80, failureRate: 0, stallRate: 1 });
  expect(conditions.rates).toEqual({ latency: 80, failureRate: 0.5, stallRate: 0 });
});

it.each([
  ['LATENCY_MS', '50ms', 'a whole number from 0 to 60000'],
  ['COURIER_FAILURE_RATE', '50', 'a number from 0 to 1, such as 0.25'],
  ['PORT', '-1', 'a whole number from 0 to 65535'],
])('names %s when it is %s', (name, value, rule) => {
  expect(() => readSettings({ [name]: value })).toThrow(`Bad setting ${name}: must be ${rule}`);
});
