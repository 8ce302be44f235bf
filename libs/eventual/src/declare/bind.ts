import { unreadableBinding, valueBinding, type Binding } from '../graph/binding.js';
import { first } from '../graph/node.js';
import type { Policies } from '../policies/table.js';
import { keyName, type Buildable, type Key } from '../keys/key.js';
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
    type: Buildable<Impl>,
    policies?: Policies<NoInfer<Impl>>,
  ): BindingDefinition;
}

export function bind<T>(key: Key<T>): Binder<T> {
  const where = `bind(${keyName(key)})`;
  const define = (binding: Binding): BindingDefinition => {
    const reader = new KeyReader(where);
    const valid = reader.isBindable(key, 'The key given to bind()');
    return { '~binding': valid ? binding : unreadableBinding(where, reader.problems) };
  };
  return {
    to(target) {
      const reader = new KeyReader(where);
      const needs = [reader.listed(target, `The target of ${where}`)];
      return define({
        kind: 'alias',
        name: where,
        key,
        needs,
        compute: first,
        problems: reader.problems,
      });
    },
    toValue: (value) => define(valueBinding(key, value)),
    toClass: (type, policies) => define(classBinding(key, type, policies as Policies)),
  };
}

export function readBinding(item: BindingDefinition | Key): Binding {
  return typeof item === 'object' ? (item['~binding'] as Binding) : classBinding(item, item);
}
