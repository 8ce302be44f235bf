import { extendMap } from '../graph/collections.js';
import type { Argument } from '../graph/node.js';
import { FAILED, SETTLED, SUCCEEDED, vitalInputs, WANTED } from '../graph/plan.js';
import type { Lazy } from '../keys/ask.js';
import type { Execution } from './execution.js';
import type { Permit } from './permit.js';
import { droppable, ignore } from './thenable.js';

/** The call that arguments are made for. */
export interface Caller {
  readonly name: string;
  readonly permit: Permit | undefined;
  signal(): AbortSignal;
}

export function makeArgument(run: Execution, arg: Argument<number>, caller: Caller): unknown {
  const { states, values } = run.scheduler;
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
      return lazyHandle(run, arg.of, caller.permit);
    case 'provider':
      return providerHandle(run, arg.of, caller.permit);
    case 'lazyEach': {
      const handles = arg.entries.map((slot) => lazyHandle(run, slot, caller.permit));
      if (arg.base === undefined) return arg.keys.zip(handles);
      return extendMap(caller.name, values[arg.base], readyHandle, arg.keys, handles);
    }
    case 'child':
      return run.setup.childHandle({ run, anchor: arg.of, permit: caller.permit });
    case 'borrowed':
      return borrow(run, arg.index);
    case 'origin':
      return originOf(run);
  }
}

/** Waits on behalf of a call, which meanwhile does not count against `concurrency`. */
export function waitFor<T>(permit: Permit | undefined, wait: () => Promise<T>): Promise<T> {
  return droppable(permit ? permit.during(wait) : wait());
}

function lazyHandle(run: Execution, slot: number, permit: Permit | undefined): Lazy<unknown> {
  const handle = (): Promise<unknown> =>
    waitFor(run.scheduler.states[slot] & SETTLED ? undefined : permit, () => run.get(slot));
  const started = (): boolean => {
    const [owner, source] = sourceOf(run, slot);
    return (owner.scheduler.states[source] & WANTED) !== 0;
  };
  return Object.defineProperty(handle, 'started', { get: started }) as Lazy<unknown>;
}

function readyHandle(value: unknown): Lazy<unknown> {
  return Object.assign(() => Promise.resolve(value), { started: true });
}

function providerHandle(run: Execution, slot: number, permit: Permit | undefined): () => unknown {
  return () => waitFor(permit, () => callAgain(run, slot));
}

function callAgain(asker: Execution, asked: number): Promise<unknown> {
  const [run, slot] = sourceOf(asker, asked);
  const step = run.scheduler.plan.steps[slot];
  if (!step.isMethod || asker.outcome) return asker.get(asked);
  const call = async (): Promise<unknown> => {
    if (run !== asker) await asker.parent?.inputsRead;
    const vital = new Set(vitalInputs(step));
    const settle = (input: number): Promise<unknown> =>
      vital.has(input) ? run.get(input) : run.get(input).catch(ignore);
    if (!asker.outcome) await Promise.all(step.inputs.map(settle));
    if (asker.outcome) throw asker.cancellation();
    return run.callAgain(step);
  };
  if (run === asker) return call();
  // The call is the ancestor's work, so a child that closes stops waiting and leaves it alone.
  return new Promise((resolve, reject) => {
    asker.onClose(() => reject(asker.cancellation()));
    call().then(resolve, reject);
  });
}

/** The run and the slot behind aliases and borrowed values. */
function sourceOf(run: Execution, slot: number): [Execution, number] {
  for (;;) {
    const { node, args } = run.scheduler.plan.steps[slot];
    const [arg] = args;
    if (node.kind === 'alias' && arg.form === 'value') {
      slot = arg.of;
    } else if (arg?.form === 'borrowed') {
      slot = parentSlot(run, arg.index);
      run = run.parent!.run;
    } else {
      return [run, slot];
    }
  }
}

function parentSlot({ parent }: Execution, index: number): number {
  return parent!.run.scheduler.plan.steps[parent!.anchor].deferred[index];
}

function borrow(child: Execution, index: number): unknown {
  const { run, inputsRead } = child.parent!;
  const slot = parentSlot(child, index);
  if (!inputsRead && run.scheduler.states[slot] & SUCCEEDED) return run.scheduler.values[slot];
  return new Promise((resolve, reject) => {
    const waiter = { resolve, reject };
    const request = (): void => void (child.outcome ?? run.request(slot, waiter));
    // The parent may stay open for long, and must not keep a closed child alive.
    child.onClose(() => run.scheduler.unwatch(slot, waiter));
    if (inputsRead) inputsRead.then(request, reject);
    else request();
  });
}

/** A run outside any request gets an origin of its own, which its children share. */
function originOf(run: Execution): object {
  while (run.parent) run = run.parent.run;
  return (run.origin ??= {});
}
