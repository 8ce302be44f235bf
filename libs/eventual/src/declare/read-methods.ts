import type { Binding, Method } from '../graph/binding.js';
import { checkOptions, type Policies } from '../graph/policies.js';
import { isContribution } from '../keys/collection.js';
import { keyName, tokenKind, type Key } from '../keys/key.js';
import { declaredMethods, type Declaration, type DeclaredMethod } from './declarations.js';
import { KeyReader } from './needs.js';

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
    .map((declared) => {
      const name = `${keyName(type)}.${keyName(declared.name)}`;
      const reader = new KeyReader(name);
      if (!isUsable(declared, lifetime, reader)) {
        return { kind: 'method', name, needs: [], module: type, flaws: reader.flaws };
      }
      const [declaration] = declared.declarations;
      const isEffect = declaration.decorator === '@Eventually.Runs';
      const method: Method = {
        name: declared.name,
        ...(declared.isStatic ? { self: type } : holder),
      };
      const policies = (declaration.policies ?? {}) as Policies;
      return {
        kind: isEffect ? 'effect' : 'method',
        name,
        ...(isEffect ? {} : readTarget(declaration, reader)),
        needs: reader.parameters(declared, declaration.needs, name),
        method,
        policies,
        exposed: declared.exposed,
        module: type,
        flaws: [...reader.flaws, ...checkOptions(name, policies)],
      };
    });
}

function readTarget({ target }: Declaration, reader: KeyReader): Pick<Binding, 'key' | 'part'> {
  const key = isContribution(target) ? target.collection : (target as Key);
  if (!reader.isValid(key, `The key that ${reader.where} makes`)) return {};
  if (key === AbortSignal) {
    reader.misdeclared(
      `${reader.where} makes AbortSignal, which always means the signal of the call that asks for it.`,
      'Give it a token of its own.',
    );
  }
  if (!isContribution(target)) return { key };
  const kind = target.part.kind === 'entry' ? 'map' : 'set';
  if (tokenKind(key) === kind) return { key, part: target.part };
  reader.misdeclared(
    `${reader.where} contributes to ${keyName(key)}, which is no ${kind}.`,
    `Declare it with ${kind}Token().`,
  );
  return {};
}

/** Reports misplaced decorators, and says whether the method can be read in spite of them. */
function isUsable(declared: DeclaredMethod, lifetime: Lifetime, reader: KeyReader): boolean {
  const { where } = reader;
  const decorator = declared.declarations[0]?.decorator;
  if (declared.exposed && decorator !== '@Eventually.Provides') {
    reader.misdeclared(
      `${where} is @Exposed, but not an @Eventually.Provides method.`,
      'Add @Eventually.Provides, or remove @Exposed. A component shows values through its entry points.',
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
      `${where} is declared twice.`,
      'Keep one decorator, and alias any second key.',
    );
  }
  if ((decorator === '@Produces') !== (lifetime === 'run')) {
    reader.misdeclared(
      `${where} has ${decorator}, but its class is part of a ${lifetime === 'run' ? 'component' : 'boot graph'}.`,
      `Use ${lifetime === 'run' ? '@Produces' : '@Eventually.Provides'}, or move the method.`,
    );
  }
  return true;
}
