import { declaredMethods } from '../../declare/declarations.js';
import { implementationOf, type NestModule } from '../internals/records.js';
import { isClass, keyName, type Key } from '../../keys/key.js';
import { graphOf, type Container } from './container.js';

/** Something in the application that gives a key a value, in sight or not. */
export type Maker =
  | { readonly kind: 'provider'; readonly module: NestModule }
  | {
      readonly kind: 'boot';
      readonly module: NestModule;
      readonly name: string;
      readonly exposed: boolean;
    }
  | { readonly kind: 'producer'; readonly owner: Key; readonly name: string };

const indexes = new WeakMap<Container, Map<unknown, Maker[]>>();

/** Only a failed check needs them, to say where a missing key is. */
export function makersOf(container: Container, key: unknown): readonly Maker[] {
  if (!indexes.has(container)) indexes.set(container, makersIn(container.modules));
  return indexes.get(container)!.get(key) ?? [];
}

/** For when lazy loading may have changed the modules. */
export function forgetMakers(container: Container): void {
  indexes.delete(container);
}

function makersIn(modules: readonly NestModule[]): Map<unknown, Maker[]> {
  const makers = new Map<unknown, Maker[]>();
  const add = (key: unknown, maker: Maker): void => {
    if (!makers.has(key)) makers.set(key, []);
    makers.get(key)!.push(maker);
  };
  for (const module of modules) {
    for (const { key, name, exposed = false } of graphOf(module)?.bindings ?? []) {
      if (key !== undefined) add(key, { kind: 'boot', module, name, exposed });
    }
    for (const [key, provider] of module.providers) {
      add(key, { kind: 'provider', module });
      const owner = implementationOf(provider);
      if (!isClass(owner)) continue;
      for (const {
        name,
        declarations: [first],
      } of declaredMethods(owner)) {
        if (first?.decorator !== '@Produces' || first.target === undefined) continue;
        add(first.target, { kind: 'producer', owner, name: `${keyName(owner)}.${keyName(name)}` });
      }
    }
  }
  return makers;
}
