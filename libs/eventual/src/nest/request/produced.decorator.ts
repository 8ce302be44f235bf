import { createParamDecorator, Inject, Optional, type ExecutionContext } from '@nestjs/common';
import type { PipeTransform, Type } from '@nestjs/common';
import { definitionOf } from '../../declare/component-options.js';
import { KeyReader } from '../../declare/needs.js';
import { wiringError } from '../../errors/errors.js';
import { keyName, type Key } from '../../keys/key.js';
import type { Run } from '../../component/runner.js';
import { APPLICATION } from '../tokens.js';
import { missingRoot } from '../wiring/wiring.js';
import { GIVE, type ContextRun } from './request-run-handle.js';
import { recordUse } from '../handlers/handler-parameters.js';

type ParameterOf<Host, Method, Index extends number> = Method extends keyof Host
  ? Host[Method] extends (...args: infer Args) => unknown
    ? Args[Index]
    : unknown
  : unknown;

/** Fits only a parameter that can take a `Value`. */
export type CheckedParameterDecorator<Value> = <
  Host extends object,
  Method extends string | symbol,
  Index extends number,
>(
  host: Host,
  method: Method,
  index: [Value] extends [ParameterOf<Host, Method, Index>]
    ? Index
    : Index & { 'the parameter must accept': Value },
) => void;

interface RequestComponent<EntryPoints = Record<string, unknown>> {
  forContext(context: ExecutionContext): Run<EntryPoints>;
}

/** The value of an entry point, from this request's run. It starts once the guards have passed. */
export function Produced<EntryPoints, Name extends keyof EntryPoints & string>(
  component: Key<RequestComponent<EntryPoints>>,
  entryPoint: Name,
): CheckedParameterDecorator<EntryPoints[Name]> {
  return parameter(component, entryPoint);
}

/** This request's run, for a handler that decides by itself what to ask for. */
export function ProductionRun<EntryPoints>(
  component: Key<RequestComponent<EntryPoints>>,
): CheckedParameterDecorator<Run<EntryPoints>> {
  return parameter(component, undefined);
}

/** Global pipes see it before ours does. Wrapped in a function, it gives them nothing to copy or strip. */
const WrappedContext = createParamDecorator(
  (_: unknown, context: ExecutionContext) => () => context,
);

type Decorator = (prototype: object, method: string | symbol, index: number) => void;

function parameter(component: Key, entryPoint: string | undefined): Decorator {
  return (prototype, method, index) => {
    const where = `${keyName(prototype.constructor)}.${keyName(method)}`;
    const reader = new KeyReader(where);
    const place = `The component of parameter ${index + 1} of ${where}`;
    if (reader.isValid(component, place) && definitionOf(component)?.kind !== 'component') {
      reader.misdeclared(
        `${place} is ${keyName(component)}, which is not one.`,
        'Name a class that extends ProductionComponent({ … }).',
      );
    }
    if (reader.problems.length > 0) throw wiringError(where, reader.problems[0]);

    recordUse(prototype, { method, component, entryPoint });
    WrappedContext(pipeFor(component, entryPoint, where))(prototype, method, index);
    // A ValidationPipe would check the wrapped context against the parameter's class. It skips Object.
    const types = Reflect.getOwnMetadata('design:paramtypes', prototype, method) as
      unknown[] | undefined;
    if (types) types[index] = Object;
  };
}

/** A parameter decorator cannot inject, but its pipe can. */
function pipeFor(type: Key, entryPoint: string | undefined, where: string): Type<PipeTransform> {
  class ProducedPipe implements PipeTransform {
    private readonly component: RequestComponent;

    constructor(
      @Optional() @Inject(type) component: unknown,
      // Waiting for the application lets its wiring be the one to report a missing component.
      @Optional() @Inject(APPLICATION) application: unknown,
    ) {
      if (!component && !application) throw wiringError(where, missingRoot(where));
      this.component = component as RequestComponent;
    }

    transform(unwrap: () => ExecutionContext): unknown {
      const context = unwrap();
      const run: ContextRun = this.component.forContext(context);
      run[GIVE]?.(entryPoint === undefined ? 'run' : 'values', context);
      return entryPoint === undefined ? run : run.get(entryPoint);
    }
  }
  return ProducedPipe;
}
