import { isPromise } from 'node:util/types';
import type { ProblemDraft } from '../errors/problem.js';
import type { Ask } from '../keys/ask.js';
import type { Part } from '../keys/collection.js';
import { keyName, type Key } from '../keys/key.js';
import type { Policies } from '../policies/table.js';
import type { RunPolicies } from './run-options.js';

export type BindingKind =
  'method' | 'effect' | 'class' | 'members' | 'module' | 'alias' | 'value' | 'input' | 'dependency';

/** A method of a class that the graph is given (`owner`), or of an object at hand (`self`). */
export type Method = { readonly name: string | symbol } & (
  { readonly owner: Key } | { readonly self: object }
);

/** One way to make a value, as plain data. Decorators and definitions are read into these. */
export interface Binding {
  readonly kind: BindingKind;
  /** How messages refer to it, usually `Class.method`. */
  readonly name: string;
  /** Absent when nothing can ask for it, as with an effect. */
  readonly key?: Key;
  /** Set when the binding contributes to the collection `key`. */
  readonly part?: Part;
  readonly needs: readonly Ask[];
  /** A binding has a `method` or a `compute`, except for an input, which is given. */
  readonly method?: Method;
  readonly compute?: (args: unknown[]) => unknown;
  /** For a producer: its function, which takes the values of `needs` under these names. */
  readonly named?: {
    readonly names: readonly string[];
    readonly make: (values: Record<string, unknown>) => unknown;
  };
  /** For a result that is not done when its promise is: gives what else has to be waited for. */
  readonly awaits?: (result: unknown, signal: () => AbortSignal) => unknown;
  readonly policies?: Policies;
  readonly exposed?: boolean;
  /** Set if its needs go into the fields of an instance that was given ready-made. */
  readonly fillsFields?: true;
  /** For an input, or an entry point of a dependency: whether its value may be absent. */
  readonly optional?: boolean;
  /** For the own binding of an `input()`: where a request has it. Only `nest` looks inside. */
  readonly source?: object;
  /** Stands for a failure that an earlier boot has skipped, so it need not fail this one. */
  readonly skipped?: boolean;
  /** For an entry point of a dependency: the input that holds its run, and the entry point. */
  readonly through?: { readonly input: string; readonly entryPoint: string };
  /** The class whose declarations it was read from. */
  readonly module?: Key;
  readonly problems?: readonly ProblemDraft[];
  /** Stands for a declaration so broken that there is no telling which keys it would bind. */
  readonly unreadable?: boolean;
}

export interface InputRecord {
  readonly name: string;
  readonly key: Key;
  readonly optional: boolean;
  /** Set when the component does not list it: only what reaches it requires it. */
  readonly inferred?: true;
  /** Set when the input is a run of this other component. */
  readonly dependency?: Key;
}

/** A component or a subcomponent, as plain data. */
export interface ComponentRecord {
  readonly name: string;
  /** The component's class. */
  readonly key: Key;
  readonly modules: readonly Key[];
  readonly bindings: readonly Binding[];
  readonly inputs: readonly InputRecord[];
  readonly entryPoints: ReadonlyMap<string, Ask>;
  readonly members: ReadonlyMap<Key, Binding>;
  readonly subcomponents: readonly ComponentRecord[];
  readonly policies: RunPolicies;
  readonly problems: readonly ProblemDraft[];
}

export function unreadableBinding(name: string, problems: readonly ProblemDraft[]): Binding {
  return { kind: 'value', name, needs: [], problems, unreadable: true };
}

/** Binds `key` to a value at hand. A promise is awaited like any other result. */
export function valueBinding(key: Key, value: unknown): Binding {
  // If nothing needs the key, nothing else would ever handle the rejection.
  if (isPromise(value)) value.catch(() => undefined);
  return { kind: 'value', name: `bind(${keyName(key)})`, key, needs: [], compute: () => value };
}
