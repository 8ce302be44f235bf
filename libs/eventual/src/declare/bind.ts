import { valueBinding, type Binding } from '../graph/binding.js';
import { first } from '../graph/node.js';
import type { Policies } from '../graph/policies.js';
import { keyName, type Key } from '../keys/key.js';
import { KeyReader } from './needs.js';
import { classBinding } from './read-class.js';

/** An item for a component's `bindings`. */
export interface BindingDefinition {
  /** Not for use outside the library. */
  readonly '~binding': unknown;
}

export interface Binder<T> {
  /** The key gives the same instance as `target`. */
  to(target: Key<T>): BindingDefinition;
  toValue(value: T | PromiseLike<T>): BindingDefinition;
  /** The class is built once in each run that needs it. */
  toClass<Impl extends T>(
    type: new (...args: never[]) => Impl,
    policies?: Policies<NoInfer<Impl>>,
  ): BindingDefinition;
}

export function bind<T>(key: Key<T>): Binder<T> {
  const reader = (): KeyReader => new KeyReader(`bind(${keyName(key)})`);
  const define = (binding: Binding): BindingDefinition => {
    const check = reader();
    const valid = check.isValid(key, 'The key given to bind()');
    return { '~binding': valid ? binding : { ...binding, key: undefined, flaws: check.flaws } };
  };
  return {
    to(target) {
      const check = reader();
      const needs = [check.listed(target, `The target of ${check.where}`)];
      return define({
        kind: 'alias',
        name: check.where,
        key,
        needs,
        compute: first,
        flaws: check.flaws,
      });
    },
    toValue: (value) => define(valueBinding(key, value)),
    toClass: (type, policies) => define(classBinding(key, type, policies as Policies)),
  };
}

export function readBinding(item: BindingDefinition | Key): Binding {
  return typeof item === 'object' ? (item['~binding'] as Binding) : classBinding(item, item);
}
