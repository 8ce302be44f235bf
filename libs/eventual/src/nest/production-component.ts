import { Inject, Optional } from '@nestjs/common';
import type { ArgumentsHost, ExecutionContext, Provider } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import {
  defineComponent,
  type AllInputs,
  type Dependencies,
  type EntryPointsOf,
  type GraphOptions,
  type InferredInputs,
  type NeededInputs,
  type Needs,
  type None,
} from '../declare/component-options.js';
import type { OnDisconnect } from '../declare/on-disconnect.js';
import { readComponent } from '../declare/read-component.js';
import { wiringError } from '../errors/errors.js';
import type { ComponentRecord } from '../graph/binding.js';
import { linkComponent } from '../graph/link-component.js';
import { Node } from '../graph/node.js';
import type { Ask, Carrier, ValueOf } from '../keys/ask.js';
import { isClass, keyName, type Flat, type Key } from '../keys/key.js';
import type { Run, RunArguments, Runner, RunOptions } from '../component/runner.js';
import type { ComponentRunner } from '../component/component-runner.js';
import { requireApplication, type Application } from './application.js';
import type { RequestSource } from './handlers/from.js';
import { RequestRunner } from './request/request-runner.js';
import { APPLICATION } from './tokens.js';

/**
 * Has the compiler infer the inputs of each entry point. A conditional type over the entry points
 * would stay unresolved in a generic function that makes a component, and reject every call there.
 */
type Reaching<Reached> = {
  readonly [Name in keyof Reached]: Carrier<unknown, Reached[Name]> | Ask<unknown, Reached[Name]>;
};

type Sources<Values> = {
  readonly [Name in keyof Values]?: RequestSource<Values[Name] | undefined>;
};

/** The inputs, of which only those that the entry point takes are required. */
type InputsFor<Inputs, Needed, Name> = [Needed] extends [never]
  ? Inputs
  : Flat<Partial<Inputs> & Pick<Inputs, Needed[Name & keyof Needed] & keyof Inputs>>;

export interface ComponentOptions<
  Inputs extends Needs = Needs,
  EntryPoints extends Needs = Needs,
  Others extends Dependencies = Dependencies,
  Reached = None,
> extends GraphOptions<Inputs, EntryPoints & Reaching<Reached>, Others> {
  /** Where in a request each input is, for `@Produced` and `forContext`. */
  readonly request?: NoInfer<
    {
      readonly [Name in keyof Inputs]?: RequestSource<ValueOf<Inputs[Name]> | undefined>;
    } & Sources<InferredInputs<Reached, Inputs>>
  >;
  /** What becomes of a request's run when its client leaves. It comes before that of `forRoot`. */
  readonly onDisconnect?: OnDisconnect;
}

/**
 * A singleton that runs one graph, any number of times at once.
 * `Needed` names the inputs of each entry point, if they differ.
 */
export interface Component<Inputs, EntryPoints, Needed = never> extends Runner<
  Inputs,
  EntryPoints
> {
  /** Starts a run, gets one entry point and closes the run. Settles after the disposers. */
  produce<Name extends keyof EntryPoints & string>(
    entryPoint: Name,
    ...args: RunArguments<InputsFor<Inputs, Needed, Name>> | RunArguments<Inputs>
  ): Promise<EntryPoints[Name]>;
  /** The request's own run, which its guards, parameters and filters share. It closes itself. */
  forContext(context: ArgumentsHost): Run<EntryPoints>;
}

export interface ComponentClass<Inputs, EntryPoints, Needed = never> {
  new (): Component<Inputs, EntryPoints, Needed>;
  /** The component and its producer modules, to spread into a Nest module's `providers`. */
  readonly providers: Provider[];
}

type Inputs = Record<string, unknown> | undefined;

/** The base class of a component. Extend it with an empty class, whose name is the component's. */
export function ProductionComponent<
  const Inputs extends Needs = None,
  const EntryPoints extends Needs = None,
  const Others extends Dependencies = None,
  Reached = None,
>(
  options: ComponentOptions<Inputs, EntryPoints, Others, Reached>,
): ComponentClass<
  AllInputs<Inputs, Others, InferredInputs<Reached, Inputs>>,
  EntryPointsOf<EntryPoints>,
  NeededInputs<Reached, keyof Inputs | keyof Others, InferredInputs<Reached, Inputs>>
> {
  return componentClass(options) as never;
}

function componentClass(options: GraphOptions): Key {
  class BaseComponent {
    readonly #runner: ComponentRunner;
    readonly #requests: RequestRunner;

    constructor(moduleRef?: ModuleRef, application?: Application, ...values: unknown[]) {
      const type = new.target;
      if (!moduleRef) throw notBuiltByNest(keyName(type));
      const singletons = new Map(keys.map((key, at) => [key, values[at]]));
      this.#runner = requireApplication(application, keyName(type)).runner(
        moduleRef,
        type,
        singletons,
      );
      this.#requests = new RequestRunner(
        this.#runner,
        singletons,
        moduleRef,
        application!.onDisconnect,
      );
    }

    static get providers(): Key[] {
      // The first releases of Nest 12 do not let a subclass inherit `@Optional()`.
      inject(this, keys);
      return [...new Set(modulesOf(record)), this];
    }

    produce(entryPoint: string, inputs: Inputs, runOptions?: RunOptions): Promise<unknown> {
      return this.#runner.produce(entryPoint, inputs, runOptions);
    }

    start(inputs: Inputs, runOptions?: RunOptions): Run {
      return this.#runner.start(inputs, runOptions);
    }

    forContext(context: ArgumentsHost): Run {
      return this.#requests.runFor(context as ExecutionContext);
    }
  }

  defineComponent(BaseComponent, { kind: 'component', options });
  const record = readComponent(BaseComponent);
  const keys = outsideKeys(record);
  inject(BaseComponent, keys);
  return BaseComponent;
}

const INJECTED = Symbol('injected');

/**
 * Injecting what the graph does not bind gives it Nest's visibility, ordering and overrides. All
 * is optional, so that a missing key is reported by the wiring, along with every other problem.
 */
function inject(type: Key, keys: readonly Key[]): void {
  if (Object.hasOwn(type, INJECTED)) return;
  Object.defineProperty(type, INJECTED, { value: true });
  [ModuleRef, APPLICATION, ...keys].forEach((token, index) => {
    Inject(token)(type, undefined, index);
    Optional()(type, undefined, index);
  });
}

/** The singletons that the entry points need, found by linking as if Nest had them all. */
function outsideKeys(record: ComponentRecord): Key[] {
  const keys = new Set(record.inputs.flatMap(({ dependency }) => dependency ?? []));
  linkComponent(record, {
    find({ key, form }, { graph }) {
      if (form !== 'scoped') keys.add(key);
      return new Node(graph, 'provider', '');
    },
    hint: () => ({ remedy: '' }),
    known: () => [],
  });
  return [...keys];
}

function modulesOf({ modules, subcomponents }: ComponentRecord): Key[] {
  return [...modules.filter(isClass), ...subcomponents.flatMap(modulesOf)];
}

function notBuiltByNest(name: string): Error {
  return wiringError(name, {
    kind: 'invalid-declaration',
    where: name,
    message: `${name} was built by hand, or has a constructor of its own.`,
    remedy:
      'Leave the class without a constructor and let Nest build it. In a test, use nestjs-eventual/testing.',
  });
}
