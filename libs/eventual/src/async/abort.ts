import { addAbortListener } from 'node:events';
import { Listeners, type Unlisten } from './listeners.js';

interface Subscription {
  readonly listeners: Listeners;
  readonly onSignal: Disposable;
}

const subscriptions = new WeakMap<AbortSignal, Subscription>();

/**
 * Listens to a signal that has not aborted yet. A signal gets one listener of ours, however many
 * runs share it: Node searches all of a signal's listeners to add one, and warns of more than ten.
 */
export function onAbort(signal: AbortSignal, listener: () => void): Unlisten {
  const subscription = subscriptions.get(signal) ?? subscribe(signal);
  const unlisten = subscription.listeners.add(listener);
  return () => {
    unlisten();
    if (!subscription.listeners.isEmpty || subscriptions.get(signal) !== subscription) return;
    subscriptions.delete(signal);
    subscription.onSignal[Symbol.dispose]();
  };
}

function subscribe(signal: AbortSignal): Subscription {
  const listeners = new Listeners();
  const subscription = { listeners, onSignal: addAbortListener(signal, () => listeners.fire()) };
  subscriptions.set(signal, subscription);
  return subscription;
}
