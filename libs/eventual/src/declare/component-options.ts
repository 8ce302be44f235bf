import type { RunPolicies } from '../graph/run-options.js';
import type { Ask, InputsNeededBy, Need, ValueOf } from '../keys/ask.js';
import type { Buildable, Flat, Key } from '../keys/key.js';
import type { BindingDefinition } from './bind.js';

export type Needs = Readonly<Record<string, Need>>;

/** Components, by the name of the input that takes a run of each. */
export type Dependencies = Readonly<
  Record<string, Key<{ start(...args: never): unknown }> & { readonly providers: unknown }>
>;

export type None = Record<never, never>;

/** What components and subcomponents are made of. */
export interface GraphOptions<
  Inputs extends Needs = Needs,
  EntryPoints extends Needs = Needs,
  Others extends Dependencies = Dependencies,
> extends RunPolicies {
  /** Classes marked `@ProducerModule`. */
  readonly modules?: readonly Key[];
  /** The keys whose values each run is given, by name. Wrap one in `optional` if it may be absent. */
  readonly inputs?: Inputs;
  /** What a run can be asked for, by name. */
  readonly entryPoints?: EntryPoints;
  /** Aliases, values, and the classes and producers that each run has its own of. */
  readonly bindings?: readonly (BindingDefinition | Buildable | { readonly '~producer': true })[];
  /** Classes that extend `ProductionSubcomponent`. One with `providers` is a component. */
  readonly subcomponents?: readonly (Key & { readonly providers?: never })[];
  /** A run of each is passed among the inputs, and its entry points become bindings here. */
  readonly dependencies?: Others;
  /** The classes whose instances `run.injectMembers` accepts. */
  readonly members?: readonly Key[];
}

/** The object that starts a run. With no inputs it is empty, so that options cannot pass for it. */
export type InputsOf<Inputs, Others> = [keyof Inputs | keyof Others] extends [never]
  ? Record<string, undefined>
  : NamedInputs<Inputs, Others>;

type Omissible = Ask | { readonly '~optional': true };

type NamedInputs<Inputs, Others> = Flat<
  {
    -readonly [N in keyof Inputs as Inputs[N] extends Omissible ? never : N]: ValueOf<Inputs[N]>;
  } & {
    -readonly [N in keyof Inputs as Inputs[N] extends Omissible ? N : never]?: ValueOf<Inputs[N]>;
  } & {
    -readonly [N in keyof Others]: Others[N] extends Key<{ start(...args: never): infer Run }>
      ? Run
      : never;
  }
>;

/** The inputs that the entry points reach and that are not listed. `Reached` has them by entry point. */
export type InferredInputs<Reached, Inputs> = Omit<
  InputsNeededBy<{ [Name in keyof Reached]: { '~inputs': Reached[Name] } }[keyof Reached]>,
  keyof Inputs
>;

/** The object that starts a run of a component. */
export type AllInputs<Inputs, Others, Inferred> = [keyof Inferred] extends [never]
  ? InputsOf<Inputs, Others>
  : Flat<NamedInputs<Inputs, Others> & Inferred>;

/** The names of the inputs that each entry point takes, or `never` if they all take all. */
export type NeededInputs<Reached, Listed, Inferred> = [keyof Inferred] extends [
  keyof Reached[keyof Reached],
]
  ? never
  : { -readonly [Name in keyof Reached]: Listed | keyof Reached[Name] } & {};

export type EntryPointsOf<EntryPoints> = {
  -readonly [Name in keyof EntryPoints]: ValueOf<EntryPoints[Name]>;
} & {};

const OPTIONS = Symbol.for('nestjs-eventual.component');

interface Definition {
  readonly kind: 'component' | 'subcomponent';
  readonly options: GraphOptions;
}

/** Subclasses inherit the definition, and lend it their name. */
export function defineComponent(type: Key, definition: Definition): void {
  Object.defineProperty(type, OPTIONS, { value: definition });
}

export function definitionOf(type: unknown): Definition | undefined {
  return typeof type === 'function' ? (type as { [OPTIONS]?: Definition })[OPTIONS] : undefined;
}
