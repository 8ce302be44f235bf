import { setImmediate } from 'node:timers/promises';
import { expect, jest } from '@jest/globals';
import { testComponent } from 'nestjs-eventual/testing';
import { itKeepsEveryRule, stopTheClock } from '../../properties/property.js';
import { assemble } from './assemble.js';
import { givenTo, Reference } from './reference.js';
import { scenarios } from './scenario.js';

stopTheClock();

/** Lets the pauses between attempts pass until there is a result. */
async function withoutPauses<T>(result: Promise<T>): Promise<T> {
  const pending = Symbol('pending');
  while ((await Promise.race([result, setImmediate(pending)])) === pending) jest.runAllTimers();
  return result;
}

itKeepsEveryRule('graphs of each(), children, sets and retries', scenarios, async (scenario) => {
  const calls: string[] = [];
  const root = await testComponent(assemble(scenario, calls)).compile();
  const expected = new Reference(scenario);
  const result = root.produce('entry', givenTo('root', ['a', 'b']) as never);

  expect(await withoutPauses(result)).toBe(expected.result);
  expect(calls.sort()).toEqual(expected.calls.sort());
});
