import { expect, it } from '@jest/globals';
import { Sketch } from '../../test-support/sketch.fixture.js';
import { token } from '../index.js';

/** For each need, the number of the cached call that answered it. */
async function callsFor(...needs: unknown[]) {
  const g = new Sketch();
  const NEED = token<unknown>('need');
  const call = g.method('call', [NEED], () => g.started.length, {
    timeout: 10,
    cache: { ttl: 10 },
  });
  const component = await g.compile({ inputs: { need: NEED }, entryPoints: { call } });
  const calls: number[] = [];
  for (const need of needs) calls.push(await component.produce('call', { need }));
  return calls;
}

const shared = (depth: number, leaf: unknown): unknown => {
  const below = depth === 1 ? leaf : shared(depth - 1, leaf);
  return { left: below, right: below };
};
const copied = (depth: number, leaf: unknown): unknown =>
  depth === 0 ? leaf : { right: copied(depth - 1, leaf), left: copied(depth - 1, leaf) };

it('compares needs that hold one object in very many ways', async () => {
  expect(await callsFor(shared(60, 1), shared(60, 1), shared(60, '1'))).toEqual([1, 1, 2]);
});

it('takes a shared object and its copies for equal', async () => {
  expect(await callsFor(shared(9, 1), copied(9, 1), copied(9, 2))).toEqual([1, 1, 2]);
});

it('compares needs whose objects all refer to one another', async () => {
  const team = (last: string) => {
    const all: object[] = [];
    for (let at = 1; at <= 30; at++) all.push({ name: at === 30 ? last : 'other' });
    for (const member of all) Object.assign(member, { colleagues: [...all] });
    return all[0];
  };

  expect(await callsFor(team('a'), team('a'), team('b'))).toEqual([1, 1, 2]);
});
