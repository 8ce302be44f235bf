// For projects whose own `lib` is older: errors have a cause, and runs are disposable.
/// <reference lib="es2022.error" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />

// Keys, and the forms of asking for them
export { token, typed, type Key, type Token } from './keys/key.js';
export {
  batched,
  lazy,
  lazyEach,
  optional,
  provider,
  scoped,
  settled,
  settledEach,
} from './keys/ask.js';
export type { Ask, Lazy, Need, Provider, ValueOf } from './keys/ask.js';
export { each } from './keys/each.js';
export { elementsIntoSet, intoMap, intoSet, mapToken, setToken } from './keys/collection.js';
export type { Contribution, MapToken, SetToken } from './keys/collection.js';
export type { CallInfo, Executor } from './graph/run-options.js';
export type { Outcome } from './policies/dispose.js';
export type { Policies } from './policies/table.js';
export type { BatchPolicy } from './policies/batch/batch-caller.js';
export type { CachePolicy } from './policies/cache/cache.js';
export type { HedgePolicy } from './policies/hedge.js';
export type { RetryPolicy } from './policies/retry.js';

// Boot
export { Eventually, Exposed } from './declare/decorators.js';
export { EventualModule } from './nest/eventual.module.js';
export type {
  EventualFeatureOptions,
  EventualOptions,
  EventualRootAsyncOptions,
  EventualRootOptions,
} from './nest/module-options.js';
export { EventualBuilder, type StartedBoot } from './boot/eventual-builder.js';
export type { EventualInjector } from './boot/injector.js';
export { withRollback } from './nest/with-rollback.js';

// Runs
export { producer, type Producer } from './declare/producer.js';
export { input, type Input } from './nest/input.js';
export { InjectMethod, Produces } from './declare/decorators.js';
export { InjectNeed, type NeedDecorator } from './declare/inject-need.js';
export { ProducerModule } from './declare/producer-module.js';
export { bind, type Binder, type BindingDefinition } from './declare/bind.js';
export { ProductionSubcomponent } from './declare/subcomponent.js';
export { ProductionComponent } from './nest/production-component.js';
export type { Component, ComponentClass } from './nest/production-component.js';
export type { OnDisconnect } from './declare/on-disconnect.js';
export { EventualCache } from './component/eventual-cache.js';
export type { Run, Runner, RunOptions } from './component/runner.js';

// Requests
export { from, type RequestSource } from './nest/handlers/from.js';
export { Produced, ProductionRun } from './nest/request/produced.decorator.js';
export { toHttpException } from './nest/request/http-errors.js';

// What the decorators return, so that a package can emit declarations for wrappers of its own
export type {
  BindingDecorator,
  CheckedMethodDecorator,
  EffectDecorator,
} from './declare/decorators.js';
export type { CheckedParameterDecorator } from './nest/request/produced.decorator.js';

// Monitors
export type { EventualEvent, MethodInfo, Monitor, RunInfo } from './run/monitor/events.js';
export type { EventualDetail } from './run/monitor/events.js';
export type { GraphDescription, NodeDescription } from './describe/description.js';

// Errors
export {
  EventualBatchError,
  EventualBootError,
  EventualCancelledError,
  EventualClosedError,
  EventualDisposalError,
  EventualError,
  EventualInputError,
  EventualTimeoutError,
  EventualWiringError,
} from './errors/errors.js';
export type { EventualErrorCode, InputIssue } from './errors/errors.js';
export type { ProblemKind, WiringProblem } from './errors/problem.js';
