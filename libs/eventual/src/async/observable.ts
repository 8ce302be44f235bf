import { onAbort } from './abort.js';
import { isThenable } from './thenable.js';

/** The part of an RxJS Observable that is needed here. */
interface Observable {
  subscribe(observer: { error(error: unknown): void; complete(): void }): { unsubscribe(): void };
}

/** As RxJS tells one of another copy. A Redis client has a `subscribe` too, but no `lift`. */
export function isObservable(value: unknown): value is Observable {
  // `in` comes first, for a proxy that throws when it is read for a property that it lacks.
  if (typeof value !== 'object' || value === null || !('lift' in value)) return false;
  const { lift, subscribe } = value as { lift: unknown; subscribe?: unknown };
  return typeof lift === 'function' && typeof subscribe === 'function';
}

/**
 * For code that is called only for what it does. An Observable does nothing until it is subscribed
 * to, so one that `result` is, or resolves to, becomes a promise of its completion. `signal` ends
 * the subscription, and is asked for only if there is one.
 */
export function completionOf(result: unknown, signal?: () => AbortSignal): unknown {
  const complete = (value: unknown): unknown =>
    isObservable(value) ? subscribe(value, signal?.()) : value;
  return isThenable(result) ? Promise.resolve(result).then(complete) : complete(result);
}

async function subscribe(source: Observable, signal: AbortSignal | undefined): Promise<void> {
  signal?.throwIfAborted();
  let unlisten: (() => void) | undefined;
  await new Promise<void>((complete, error) => {
    const subscription = source.subscribe({ error, complete });
    const stop = (): void => {
      subscription.unsubscribe();
      error(signal!.reason);
    };
    if (signal?.aborted) stop();
    else unlisten = signal && onAbort(signal, stop);
  }).finally(() => unlisten?.());
}
