import { inGraph, type WiringProblem } from '../../errors/problem.js';
import { isInput, ownBinding } from '../../graph/own-binding.js';
import { keyName } from '../../keys/key.js';
import type { NestModule, NestProvider } from '../internals/records.js';

/** A run never asks Nest for a producer or an input, so it would pass such a provider by. */
export function providedProducer(module: NestModule, { token }: NestProvider): WiringProblem[] {
  if (!ownBinding(token)) return [];
  const key = keyName(token);
  return [
    inGraph(module.name, {
      kind: 'invalid-declaration',
      where: module.name,
      key,
      message: `Nest is told to provide ${key}, which is ${isInput(token) ? 'an input' : 'a producer'} and exists only in a run.`,
      remedy: `Remove that provider: a component has all that its entry points reach. To give ${key} another value, put bind(${key}).toValue(…) in the component's bindings.`,
    }),
  ];
}
