import { completionOf } from '../async/observable.js';
import type { Binding } from '../graph/binding.js';
import { checkPolicies, type Policies } from '../policies/table.js';
import { toAsk, type Ask } from '../keys/ask.js';
import { isClass, keyName, type Key } from '../keys/key.js';
import { isThenable } from '../async/thenable.js';
import { declaredMethods } from './declarations.js';
import { readPoint } from './inject-need.js';
import { KeyReader } from './needs.js';
import { constructorPoints, fieldPoints } from './nest-metadata.js';

type Target = Record<string | symbol, unknown>;

interface Members {
  readonly needs: readonly Ask[];
  readonly hasMethods: boolean;
  /**
   * Returns the target, or a promise of it if one of its methods is async. `signal` ends the
   * subscription to an Observable that one of them returns.
   */
  inject(target: object, values: readonly unknown[], signal?: () => AbortSignal): unknown;
}

/** Builds `type` from the graph: constructor, then fields, then `@InjectMethod`s. */
export function classBinding(key: Key, type: Key, policies: Policies = {}): Binding {
  const name = `new ${keyName(type)}`;
  const reader = new KeyReader(name);
  if (!isClass(type)) {
    if (reader.isValid(type, `The class for ${keyName(key)}`)) {
      reader.misdeclared(
        `${keyName(type)} is bound as a class, but is none.`,
        'Use bind(key).to(other) or bind(key).toValue(value).',
      );
    }
    return { kind: 'class', name, key, needs: [], problems: reader.problems };
  }
  const parameters = readConstructor(type, reader);
  const members = readMembers(type, reader);
  return {
    kind: 'class',
    name,
    key,
    needs: [...parameters, ...members.needs, ...(members.hasMethods ? [toAsk(AbortSignal)] : [])],
    compute: (values) =>
      members.inject(
        Reflect.construct(type, values.slice(0, parameters.length)) as object,
        values.slice(parameters.length),
        () => values.at(-1) as AbortSignal,
      ),
    policies,
    problems: [...reader.problems, ...checkPolicies(name, policies)],
  };
}

function readConstructor(type: Key, reader: KeyReader): Ask[] {
  const of = `the constructor of ${keyName(type)}`;
  const points = constructorPoints(type);
  const isBare =
    !Reflect.hasMetadata('design:paramtypes', type) && points.every(({ inferred }) => inferred);
  if (isBare && points.length > 0) {
    const remedy = `Decorate ${keyName(type)} with @Injectable(), or name each key with @Inject(KEY).`;
    reader.untyped(points.length, of, remedy);
    return [];
  }
  return points.map((point, at) => readPoint(point, `Parameter ${at + 1} of ${of}`, reader));
}

/** Its value is a function that fills any instance of `type`. */
export function membersBinding(type: Key): Binding {
  const name = `injectMembers(${keyName(type)})`;
  const reader = new KeyReader(name);
  const members = readMembers(type, reader);
  const compute = (values: unknown[]) => (target: object, signal?: () => AbortSignal) =>
    members.inject(target, values, signal);
  return { kind: 'members', name, needs: members.needs, compute, problems: reader.problems };
}

function readMembers(type: Key, reader: KeyReader): Members {
  const label = (member: string | symbol): string => `${keyName(type)}.${keyName(member)}`;
  const fields = [...fieldPoints(type)];
  const needs = fields.map(([field, point]) =>
    readPoint(point, `The field ${label(field)}`, reader),
  );
  const methods = declaredMethods(type)
    .filter(({ declarations }) => declarations[0]?.decorator === '@InjectMethod')
    .map((method) => {
      if (method.isStatic) {
        reader.misdeclared(
          `${label(method.name)} is a static @InjectMethod.`,
          'Make it an instance method.',
        );
      }
      const from = needs.length;
      const asks = reader.parameters(method, method.declarations[0].needs, label(method.name));
      needs.push(...asks.map((ask) => reader.unbatched(ask, `A need of ${label(method.name)}`)));
      return { name: method.name, from, to: needs.length };
    });

  const callMethods = (
    target: Target,
    values: readonly unknown[],
    first: number,
    signal?: () => AbortSignal,
  ): unknown => {
    for (let at = first; at < methods.length; at++) {
      const { name, from, to } = methods[at];
      const result: unknown = completionOf(
        Reflect.apply(target[name] as () => unknown, target, values.slice(from, to)),
        signal,
      );
      if (isThenable(result)) {
        return Promise.resolve(result).then(() => callMethods(target, values, at + 1, signal));
      }
    }
    return target;
  };
  return {
    needs,
    hasMethods: methods.length > 0,
    inject(target, values, signal) {
      fields.forEach(([field, { optional }], at) => {
        // As in Nest, an optional field that nothing binds keeps its initial value.
        if (!optional || values[at] !== undefined) (target as Target)[field] = values[at];
      });
      return callMethods(target as Target, values, 0, signal);
    },
  };
}
