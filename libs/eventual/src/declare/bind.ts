import { inspect } from 'node:util';
import { unreadableBinding, valueBinding, type Binding } from '../graph/binding.js';
import { first } from '../graph/node.js';
import type { Policies } from '../policies/table.js';
import { isContribution, type Contribution } from '../keys/collection.js';
import { keyName, type Buildable, type Key } from '../keys/key.js';
import { KeyReader } from './needs.js';
import { classBinding } from './read-class.js';
import { readTarget } from './read-target.js';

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

/** Gives a key its value, or contributes to a collection, without a method. */
export function bind<T>(subject: Key<T> | Contribution<T>): Binder<T> {
  const key = isContribution(subject) ? subject.collection : subject;
  const where = `bind(${isContribution(subject) ? contributionName(subject) : keyName(key)})`;
  const define = (binding: Binding): BindingDefinition => {
    const reader = new KeyReader(where);
    const { part, unreadable } = readTarget(subject, 'The key given to bind()', reader);
    if (reader.problems.length === 0) return { '~binding': { ...binding, part } };
    return { '~binding': { ...unreadableBinding(where, reader.problems), unreadable } };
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
    toValue: (value) => define({ ...valueBinding(key, value), name: where }),
    toClass: (type, policies) => define(classBinding(key, type, policies as Policies)),
  };
}

/** The contribution as its author wrote it. */
function contributionName({ collection, part }: Contribution): string {
  const name = keyName(collection);
  switch (part.kind) {
    case 'element':
      return `intoSet(${name})`;
    case 'elements':
      return `elementsIntoSet(${name})`;
    case 'entry':
      return `intoMap(${name}, ${inspect(part.mapKey, { breakLength: Infinity })})`;
  }
}

export function readBinding(item: BindingDefinition | Key): Binding {
  return typeof item === 'object' ? (item['~binding'] as Binding) : classBinding(item, item);
}
