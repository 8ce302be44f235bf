/** Not `instanceof Promise`: query builders are thenable, and so are promises of other realms. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    (typeof value === 'object' ? value !== null : typeof value === 'function') &&
    typeof (value as PromiseLike<unknown>).then === 'function'
  );
}

/** For a promise that its receiver may drop, such as a prefetch that is never awaited. */
export function droppable<T>(promise: Promise<T>): Promise<T> {
  promise.catch(ignore);
  return promise;
}

export function ignore(): void {}

/** Calls `action` once the promise callbacks that are pending, and those that they add, have run. */
export function afterPromiseCallbacks(action: () => void): void {
  // A tick that is queued from a promise callback waits for all the other promise callbacks.
  void Promise.resolve().then(() => process.nextTick(action));
}
