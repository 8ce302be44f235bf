import { describe, expect, it, jest } from '@jest/globals';
import { launch } from './processes.fixture.js';

jest.setTimeout(120_000);

// In a process of its own, because Jest's sandbox makes it several times slower.
async function boot(shape: string, size: number, failAt = -1) {
  const { lines, stderr } = await launch('large', shape, String(size), String(failAt)).exit;
  expect(stderr).toBe('');
  return JSON.parse(lines[0]);
}

describe('a large boot', () => {
  it.each(['deep', 'wide'])(
    'completes and is disposed when it is 100,000 methods %s',
    async (shape) => {
      expect(await boot(shape, 100_000)).toEqual({
        last: 100_000,
        made: 100_000,
        disposed: 100_000,
      });
    },
  );

  it('is rolled back when it is deep and fails half way', async () => {
    expect(await boot('deep', 30_000, 15_000)).toEqual({
      method: 'Large.make15000',
      blocked: 15_000,
      made: 15_000,
      disposed: 15_000,
    });
  });

  it('is rolled back when it is wide and all its values arrive late', async () => {
    expect(await boot('wide', 30_000, 0)).toMatchObject({ made: 29_999, disposed: 29_999 });
  });
});
