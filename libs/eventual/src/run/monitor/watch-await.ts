import { ignore } from '../../async/thenable.js';

/**
 * `await` calls the `then` of a subclass, though not that of a plain promise. Putting a `then` or a
 * `constructor` on a plain promise is no way out: V8 would slow down every promise of the process.
 */
class Watched<T> extends Promise<T> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  constructor(
    source: Promise<T>,
    private readonly onAwait: () => void,
  ) {
    super((resolve, reject) => void source.then(resolve, reject));
  }

  override then<A = T, B = never>(
    fulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    rejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    const next = super.then(fulfilled, rejected);
    // A `catch` alone does not wait for the value, but whoever awaits its result does.
    if (!fulfilled) return new Watched(next, this.onAwait);
    this.onAwait();
    return next;
  }
}

/** The same promise, which says when it is awaited. Like a `droppable` one, it may be ignored. */
export function watchAwait<T>(promise: Promise<T>, onAwait: () => void): Promise<T> {
  const watched = new Watched(promise, onAwait);
  void Promise.prototype.then.call(watched, undefined, ignore);
  return watched;
}
