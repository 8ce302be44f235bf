import { isNeedToken } from '../../declare/inject-need.js';
import { inGraph, type WiringProblem } from '../../errors/problem.js';
import { keyName } from '../../keys/key.js';
import { implementationOf, injectionPointsOf, type NestProvider } from '../internals/records.js';
import { methodWith } from './owners.js';

/** Each `@InjectNeed` of a class that Nest builds, and so cannot serve. */
export function strayNeeds(member: NestProvider): WiringProblem[] {
  return injectionPointsOf(member).flatMap(({ token }) => {
    if (!isNeedToken(token)) return [];
    const where = keyName(implementationOf(member));
    return inGraph(where, {
      kind: 'invalid-declaration',
      where,
      message: `${where} has ${token.name}, but Nest builds it, and only a graph can serve a need.`,
      remedy: methodWith(member, '@Produces', '@Eventually.Provides', '@Eventually.Runs')
        ? 'List the need in the methods that use it. For a Nest provider, use @Inject(KEY).'
        : "Take a run's values with @Produced in a handler, or in a class among a component's bindings. For a Nest provider, use @Inject(KEY).",
    });
  });
}
