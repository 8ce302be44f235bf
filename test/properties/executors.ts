import { AsyncLocalStorage } from 'node:async_hooks';
import type { Executor } from 'nestjs-eventual';
import type { Call, Ledger } from './ledger.js';
import { nameOf } from './scenario.js';

/** What every executor adds to the async context: the name of the method that it wraps. */
export const addition = new AsyncLocalStorage<string>();

export function executorOf(ledger: Ledger): Executor | undefined {
  const { executor } = ledger.scenario;
  if (executor === undefined) return undefined;
  const plain: Record<string, Executor> = {
    prompt: (task) => task(),
    delayed: (task) => Promise.resolve().then(task),
  };
  const inner = typeof executor === 'number' ? queue(ledger, executor) : plain[executor];
  return (task, info) => addition.run(info.method, inner, task, info);
}

/** A limit across runs. Whichever task ends starts the next, which so loses its async context. */
function queue(ledger: Ledger, places: number): Executor {
  const waiting: (() => void)[] = [];
  // Whether an attempt that has queued still beats its timeout would depend on the order.
  const timed = ledger.scenario.methods.filter((method) => method.timed).map(nameOf);
  let free = places;

  function leave(): void {
    ledger.queued.shift();
    if (waiting.length > 0) waiting.shift()!();
    else free++;
  }

  return (task, { method, canWait }) => {
    if (canWait || timed.includes(method)) return task();
    return new Promise((resolve, reject) => {
      const enter = () => void task().then(resolve, reject).finally(leave);
      if (free === 0) {
        ledger.queued.push(method);
        ledger.everQueued.add(method);
        waiting.push(enter);
      } else {
        free--;
        enter();
      }
    });
  };
}

/** A method sees its executor's addition. Behind a queue it may see none, but never another's. */
export function checkAddition(ledger: Ledger, call: Call): void {
  const { executor } = ledger.scenario;
  if (executor === undefined) return;
  const seen = addition.getStore();
  const isRestored = typeof executor === 'number' && seen === call.run.addition;
  ledger.require(
    seen === nameOf(call.method) || isRestored,
    `${call} is in the async context of ${seen}`,
  );
}
