import type { AsyncContext } from '../../async/context.js';
import type { Unlisten } from '../../async/listeners.js';
import { droppable, ignore } from '../../async/thenable.js';
import { extendMap } from '../../graph/collections.js';
import type { Argument } from '../../graph/node.js';
import { FAILED, NONE, SETTLED, STARTED, SUCCEEDED, WANTED } from '../../graph/plan.js';
import { vitalNeeds, type Plan, type Step } from '../../graph/plan.js';
import type { Lazy } from '../../keys/ask.js';
import type { Outcome } from '../../policies/dispose.js';
import type { Ask, Causes } from '../monitor/causes.js';
import type { ParentLink } from '../parent-link.js';
import type { Slots } from '../scheduler.js';
import type { Waiter } from '../waiters.js';
import type { Caller } from './attempt.js';
import type { Holder } from './holder.js';

/** What arguments and handles need of a run. */
export interface HandleRun {
  readonly plan: Plan;
  readonly slots: Slots;
  readonly parent: ParentLink<HandleRun> | undefined;
  readonly outcome: Outcome | undefined;
  readonly recorder: { readonly causes: Causes | undefined } | undefined;
  /** The request that the run's family serves, or else an object of its own. */
  readonly origin: object;
  request(slot: number, waiter: Waiter, asker?: AsyncContext): void;
  /** The waiter no longer needs the slot, which is dropped if nothing else does. */
  withdraw(slot: number, waiter: Waiter): void;
  /** Calls a step once more, apart from the slot's shared value. Returns what cancels the call. */
  callAgain(step: Step, waiter: Waiter, asker?: AsyncContext): (reason: unknown) => void;
  childHandle(link: Omit<ParentLink<HandleRun>, 'run'>): unknown;
  cancellation(): unknown;
  onClose(action: () => void): Unlisten;
  /** Somebody who was waiting for the run has an answer. */
  answered(): void;
}

/** What the method of `step` receives for one of its needs. */
export function makeArgument(
  run: HandleRun,
  step: Step,
  arg: Argument<number>,
  caller: Caller,
): unknown {
  const { states, values } = run.slots;
  switch (arg.form) {
    case 'value':
      return values[arg.of];
    case 'absent':
      return undefined;
    case 'signal':
      return caller.signal();
    case 'settled':
      return states[arg.of] & FAILED
        ? { status: 'rejected', reason: values[arg.of] }
        : { status: 'fulfilled', value: values[arg.of] };
    case 'lazy':
      return lazyHandle(run, arg.of, caller.holder());
    case 'provider':
      return providerHandle(run, arg.of, caller.holder());
    case 'lazyEach': {
      const handles = arg.entries.map((slot) => lazyHandle(run, slot, caller.holder()));
      if (arg.base === undefined) return arg.keys.zip(handles);
      return extendMap(step.node.name, values[arg.base], readyHandle, arg.keys, handles);
    }
    case 'child':
      return childHandle(run, arg.of, caller.holder());
    case 'origin':
      return run.origin;
  }
}

function lazyHandle(run: HandleRun, slot: number, holder: Holder): Lazy<unknown> {
  const get = (ask?: Ask): Promise<unknown> => valueOf(run, slot, holder, ask);
  const handle = (): Promise<unknown> =>
    run.slots.states[slot] & SETTLED ? droppable(get()) : holder.wait('value', get);
  const started = (): boolean => {
    const [owner, source] = sourceOf(run, slot);
    return (owner.slots.states[source] & (WANTED | STARTED)) !== 0;
  };
  return Object.defineProperty(handle, 'started', { get: started }) as Lazy<unknown>;
}

function readyHandle(value: unknown): Lazy<unknown> {
  return Object.assign(() => Promise.resolve(value), { started: true });
}

function providerHandle(run: HandleRun, slot: number, holder: Holder): () => unknown {
  return () => holder.wait('value', (ask) => freshValueOf(run, slot, holder, ask));
}

/** The subcomponent may be an ancestor's, whose handle this run sees as a borrowed value. */
function childHandle(asker: HandleRun, slot: number, holder: Holder): unknown {
  const [run, source] = sourceOf(asker, slot);
  const { node, deferred } = run.plan.steps[source];
  const anchor = node.kind === 'subcomponent' ? source : deferred[0];
  const inputsRead = run === asker ? undefined : inputsReadAbove(asker);
  return run.childHandle({ anchor, holder, inputsRead, asker: run === asker ? undefined : asker });
}

/** The run's one value of the slot. */
function valueOf(run: HandleRun, slot: number, holder: Holder, ask?: Ask): Promise<unknown> {
  if (run.slots.states[slot] & SUCCEEDED) {
    return new Promise((resolve, reject) => run.request(slot, { resolve, reject }));
  }
  return forHolder(run, holder, (waiter) => {
    if (ask) run.recorder!.causes!.awaits(run.plan.steps[slot].node, ask);
    run.request(slot, waiter, holder.context);
    return () => run.withdraw(slot, waiter);
  });
}

/** The result of one more call of the slot's method, over the shared values of its needs. */
async function freshValueOf(
  asker: HandleRun,
  asked: number,
  holder: Holder,
  ask?: Ask,
): Promise<unknown> {
  const [run, slot] = sourceOf(asker, asked);
  const step = run.plan.steps[slot];
  if (!step.isMethod || asker.outcome) return valueOf(asker, asked, holder, ask);
  const context = run === asker ? holder.context : contextIn(run, asker, holder);
  if (ask) ask.name = step.node.name;

  return forHolder(asker, holder, (waiter) => {
    const needs = step.waitsFor.map((need): [number, Waiter] => [need, NOBODY]);
    let left = false;
    let cancel: ((reason: unknown) => void) | undefined;
    const vital = new Set(vitalNeeds(step));
    const withdraw = (): void => {
      for (const [need, each] of needs) run.withdraw(need, each);
    };
    const settle = (entry: [number, Waiter]): Promise<unknown> =>
      new Promise((resolve, reject) => {
        const { node } = run.plan.steps[entry[0]];
        const fail = (error: unknown): void => {
          if (ask) ask.endedBy ??= run.recorder!.causes!.settlementOf(node);
          // At once: a need that tolerates this failure is about to start, for nothing.
          left = true;
          if (!asker.outcome) withdraw();
          reject(error);
        };
        entry[1] = { resolve, reject: vital.has(entry[0]) ? fail : resolve };
        // An earlier need may have failed while it was being asked for.
        if (left) return;
        if (ask) run.recorder!.causes!.asks(node, ask);
        run.request(entry[0], entry[1], context);
      });
    const call = async (): Promise<void> => {
      if (run !== asker) await inputsReadAbove(asker);
      // If a vital need has failed already, asking for the others would start them for nothing.
      const failed = needs.find(([need]) => vital.has(need) && run.slots.states[need] & FAILED);
      if (!left) await Promise.all((failed ? [failed] : needs).map(settle));
      if (left) return;
      if (ask) run.recorder!.causes!.asks(step.node, ask);
      cancel = run.callAgain(step, waiter, context);
    };
    call().catch((error) => waiter.reject(error));
    return (reason) => {
      left = true;
      // The call is the ancestor's work, so a child that closes stops waiting and leaves it alone.
      if (asker.outcome) return;
      withdraw();
      cancel?.(reason);
    };
  });
}

const NOBODY: Waiter = { resolve: ignore, reject: ignore };

/**
 * Waits for work that a handle starts, until the holder's attempt fails or its run closes. `start`
 * returns what ends the work then.
 */
function forHolder(
  run: HandleRun,
  holder: Holder,
  start: (waiter: Waiter) => (reason: unknown) => void,
): Promise<unknown> {
  let registrations: Unlisten[] = [];
  const waiting = new Promise((resolve, reject) => {
    if (holder.failure && !run.outcome) return reject(holder.failure.reason);
    let stop: ((reason: unknown) => void) | undefined = undefined;
    const leave = (reason: unknown): void => {
      reject(reason);
      stop?.(reason);
    };
    registrations = [holder.onFailure(leave), run.onClose(() => leave(run.cancellation()))];
    stop = start({ resolve, reject });
  });
  return waiting.finally(() => {
    for (const unlisten of registrations) unlisten();
    run.answered();
  });
}

/** The run and the slot behind aliases and borrowed values. */
function sourceOf(run: HandleRun, slot: number): [HandleRun, number] {
  for (;;) {
    const { node, aliasOf } = run.plan.steps[slot];
    if (aliasOf !== NONE) {
      slot = aliasOf;
    } else if (node.lender) {
      run = run.parent!.run;
      slot = run.plan.slots.get(node.lender)!;
    } else {
      return [run, slot];
    }
  }
}

/** The context in which a descendant's need counts in `ancestor`: that of the child in between. */
function contextIn(ancestor: HandleRun, run: HandleRun, holder: Holder): AsyncContext | undefined {
  while (run.parent!.run !== ancestor) run = run.parent!.run;
  return run.parent!.holder?.context ?? holder.context;
}

/** Set while an ancestor has yet to read, from its request, inputs that this run may borrow. */
function inputsReadAbove({ parent }: HandleRun): Promise<unknown> | undefined {
  return parent && (parent.inputsRead ?? inputsReadAbove(parent.run));
}
