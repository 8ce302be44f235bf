import { completionOf } from '../async/observable.js';
import { withElementsAwaited } from '../graph/collections.js';
import { unreadableBinding, type Binding, type Method } from '../graph/binding.js';
import { checkPolicies, type Policies } from '../policies/table.js';
import { isRecord } from '../policies/rules.js';
import type { Ask } from '../keys/ask.js';
import { keyName, type Key } from '../keys/key.js';
import { declaredMethods, type DeclaredMethod } from './declarations.js';
import { KeyReader } from './needs.js';
import { readTarget } from './read-target.js';

export type Lifetime = 'boot' | 'run';

/** Where the object comes from whose methods are read: a key, or the object itself. */
export type Holder = { readonly owner: Key } | { readonly self: object };

/** The bindings that the methods of a class declare. */
export function readMethods(
  type: Key,
  lifetime: Lifetime,
  holder: Holder = { owner: type },
): Binding[] {
  return declaredMethods(type)
    .filter(({ declarations }) => declarations[0]?.decorator !== '@InjectMethod')
    .map((declared) => ({ ...readMethod(type, declared, lifetime, holder), module: type }));
}

function readMethod(
  type: Key,
  declared: DeclaredMethod,
  lifetime: Lifetime,
  holder: Holder,
): Binding {
  const name = `${keyName(type)}.${keyName(declared.name)}`;
  const reader = new KeyReader(name);
  if (!isUsable(declared, lifetime, reader)) return unreadableBinding(name, reader.problems);

  const [declaration] = declared.declarations;
  const isEffect = declaration.decorator === '@Eventually.Runs';
  const target = isEffect
    ? {}
    : readTarget(declaration.target, `The key that ${name} makes`, reader);
  const hasElements = target.part?.kind === 'elements';
  const method: Method = { name: declared.name, ...(declared.isStatic ? { self: type } : holder) };
  const { needs, policies } = readArguments(declared, reader);
  return {
    kind: isEffect ? 'effect' : 'method',
    name,
    ...target,
    needs,
    method,
    awaits: isEffect ? completionOf : hasElements ? withElementsAwaited : undefined,
    policies,
    exposed: declared.exposed,
    problems: [...reader.problems, ...checkPolicies(name, policies, lifetime === 'boot')],
  };
}

function readArguments(
  declared: DeclaredMethod,
  reader: KeyReader,
): { needs: Ask[]; policies: Policies } {
  const { needs, policies = {}, decorator } = declared.declarations[0];
  const { where } = reader;
  if (isRecord(policies) && !('form' in policies)) {
    return { needs: reader.parameters(declared, needs, where), policies };
  }
  reader.misdeclared(
    `${decorator} on ${where} has an argument that is neither a list of keys nor an object of policies.`,
    'Put the keys in one array, even if there is only one.',
  );
  return { needs: [], policies: {} };
}

/** Reports misplaced decorators, and says whether the method can be read in spite of them. */
function isUsable(declared: DeclaredMethod, lifetime: Lifetime, reader: KeyReader): boolean {
  const { where } = reader;
  const decorator = declared.declarations[0]?.decorator;
  const isMisplaced =
    decorator !== undefined && (decorator === '@Produces') !== (lifetime === 'run');
  if (declared.exposed && decorator !== '@Eventually.Provides' && !isMisplaced) {
    reader.misdeclared(
      `${where} is @Exposed, but not an @Eventually.Provides method.`,
      lifetime === 'run'
        ? 'Remove @Exposed. A component shows values through its entry points.'
        : 'Make it one, or remove @Exposed.',
    );
  }
  if (decorator === undefined) return false;
  if (
    typeof Object.getOwnPropertyDescriptor(declared.holder, declared.name)?.value !== 'function'
  ) {
    reader.misdeclared(`${where} has ${decorator}, but is not a method.`, 'Make it a method.');
    return false;
  }
  if (declared.declarations.length > 1) {
    reader.misdeclared(
      `${where} has more than one decorator that declares it.`,
      'Keep one. For a second key, add a method that takes the first and returns it.',
    );
    return false;
  }
  if (isMisplaced) {
    reader.misdeclared(
      `${where} has ${decorator}, but its class is part of a ${lifetime === 'run' ? 'component' : 'boot graph'}.`,
      `Use ${lifetime === 'run' ? '@Produces' : '@Eventually.Provides'}, or move the method.`,
    );
  }
  return true;
}
