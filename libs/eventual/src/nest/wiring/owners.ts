import { declaredMethods, type Declaration } from '../../declare/declarations.js';
import {
  implementationOf,
  injectionPointsOf,
  membersOf,
  type NestModule,
  type NestProvider,
} from '../internals/records.js';
import type { ProblemDraft } from '../../errors/problem.js';
import type { Asker } from '../../graph/outside.js';
import { isClass, keyName } from '../../keys/key.js';
import { graphOf, type Container } from './container.js';

/** The name of the first method of the provider's class that has one of the decorators. */
export function methodWith(
  provider: NestProvider,
  ...decorators: Declaration['decorator'][]
): string | undefined {
  const type = implementationOf(provider);
  const method = (isClass(type) ? declaredMethods(type) : []).find(({ declarations }) =>
    decorators.includes(declarations[0]?.decorator),
  );
  return method && `${keyName(type)}.${keyName(method.name)}`;
}

/** What Nest would silently leave undone when it builds a class whose methods a graph calls. */
export function ownerProblem(
  provider: NestProvider,
  { forOwner }: Asker,
): ProblemDraft | undefined {
  if (!forOwner) return undefined;
  const name = keyName(implementationOf(provider));
  const untyped = injectionPointsOf(provider).findIndex(
    ({ token, inferred, optional }) => token === undefined && inferred && !optional,
  );
  if (untyped >= 0) {
    return {
      kind: 'invalid-key',
      where: name,
      message: `Parameter ${untyped + 1} of the constructor of ${name} has no known type, so Nest would pass undefined.`,
      remedy: `Decorate ${name} with @Injectable(). If no metadata is emitted, as with esbuild, use @Inject(KEY).`,
    };
  }
  const where = methodWith(provider, '@InjectMethod');
  if (!where) return undefined;
  return {
    kind: 'invalid-declaration',
    where,
    message: `${where} is an @InjectMethod, but Nest builds ${name} and would never call it.`,
    remedy: 'Inject through the constructor instead.',
  };
}

/** Classes with boot methods that are ordinary providers, so that the methods would never run. */
export function strandedBootClasses(
  container: Container,
  modules: Iterable<NestModule>,
): ProblemDraft[] {
  const isInGraph = (type: unknown): boolean =>
    container.modules.some((each) => graphOf(each)?.bindings.some(({ module }) => module === type));
  return [...modules]
    .filter((module) => !graphOf(module))
    .flatMap((module) =>
      membersOf(module).flatMap((member): ProblemDraft[] => {
        const type = implementationOf(member);
        const where = methodWith(member, '@Eventually.Provides', '@Eventually.Runs');
        // In a producer module, such a method is reported by its component.
        if (!where || methodWith(member, '@Produces') || isInGraph(type)) return [];
        const name = keyName(type);
        return [
          {
            kind: 'invalid-declaration',
            where,
            message: `${where} would never run: ${name} is in ${module.name}, but in no boot graph.`,
            remedy: `Move ${name} to the providers of EventualModule.forRoot() or forFeature().`,
          },
        ];
      }),
    );
}
