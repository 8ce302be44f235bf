import { AsyncResource } from 'node:async_hooks';

/** The async context of the code that made this object: what each `AsyncLocalStorage` held then. */
export class AsyncContext {
  private readonly resource = new AsyncResource('EventualRun');

  run<T>(action: () => T): T {
    // Before Node 24, `AsyncLocalStorage.run` writes on the current resource. So the action gets a
    // resource of its own, or whatever else entered this context meanwhile would see its stores.
    return this.resource.runInAsyncScope(() =>
      new AsyncResource('EventualRun').runInAsyncScope(action),
    );
  }
}

/** Runs `action` in `context`, or where it is if there is none. */
export function within(context: AsyncContext | undefined, action: () => void): void {
  if (context) context.run(action);
  else action();
}
