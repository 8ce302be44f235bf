import { isEach, type Ask } from '../keys/ask.js';
import { createToken, type Key } from '../keys/key.js';
import type { Binding } from './binding.js';

/** On the key itself, under a shared symbol so that both builds read it. */
const BINDING = Symbol.for('nestjs-eventual.own-binding');

/** A key that carries its own binding: a producer or an input. */
export function selfBoundKey(binding: Omit<Binding, 'key'>): Key {
  const key = createToken(binding.name, 'value');
  return Object.defineProperty(key, BINDING, { value: { ...binding, key } });
}

export function ownBinding(key: unknown): Binding | undefined {
  return typeof key === 'function' ? (key as { [BINDING]?: Binding })[BINDING] : undefined;
}

/** Whether the key was made by `input()`. */
export function isInput(key: unknown): boolean {
  return ownBinding(key)?.kind === 'input';
}

/** The asks, and those inside them: of each `each` and each producer, at any depth. */
export function withInnerAsks(asks: Iterable<Ask>): Set<Ask> {
  const found = new Set(asks);
  for (const ask of found) {
    if (isEach(ask)) found.add(ask.each.of);
    for (const need of ownBinding(ask.key)?.needs ?? []) found.add(need);
  }
  return found;
}
