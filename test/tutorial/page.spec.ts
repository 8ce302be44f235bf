import { expect, it } from '@jest/globals';
import { fences, shows, steps } from './page.js';

it('reads every fence of the tutorial as steps', () => {
  const kinds = fences('docs/tutorial.md')
    .flatMap(steps)
    .map(({ kind }) => kind);

  expect(new Set(kinds)).toEqual(new Set(['command', 'file', 'log', 'stop']));
});

it('refuses a fence that nothing would check', () => {
  expect(() => steps({ where: 'page.md:3', language: 'ts', code: 'nameless();\n' })).toThrow(
    'page.md:3: this fence is no file, command or log.',
  );
});

it('pairs each command with what follows it, even if that is nothing', () => {
  expect(steps({ where: '', language: 'console', code: '$ a\n1\n2\n$ b\n' })).toMatchObject([
    { command: 'a', shown: '1\n2\n' },
    { command: 'b', shown: '' },
  ]);
});

it.each([
  ['LOG [A] took 4 ms', '[Nest] 7  - 12/19/2026, 1:02:03 PM     LOG [A] took 31 ms +2ms', true],
  ['…\nb\n…', 'a\nb\nc\nd', true],
  ['[1,…]', '[1,2,3]', true],
  ['a\nb', 'a\nextra\nb', false],
  ['a', 'a\nextra', false],
  ['a…c', 'a\nc', false],
  ['{"price":40}', '{"price":41}', false],
  ['a.c', 'abc', false],
])('compares %j with %j: %s', (shown, printed, same) => {
  expect(shows(shown, printed)).toBe(same);
});
