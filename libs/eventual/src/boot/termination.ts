import { setImmediate } from 'node:timers/promises';

/** `fatal` says that nobody else listens. Returning nothing leaves the signal to those who do. */
type CleanUp = (signal: NodeJS.Signals, fatal: boolean) => Promise<void> | undefined;

const SIGNALS = ['SIGTERM', 'SIGINT'] as const;
const OURS = Symbol.for('nestjs-eventual.termination');

// One listener serves every boot of the process, or the first to finish would end it under the rest.
const cleanUps = new Set<CleanUp>();
const listener = Object.assign(terminate, { [OURS]: true });
let handling: Promise<void> | undefined;

/**
 * Runs `cleanUp` on the first signal to terminate, then lets the signal do what it would have
 * done. A second signal is not caught. Returns the function that stops listening.
 */
export function onTermination(cleanUp: CleanUp): () => Promise<void> {
  cleanUps.add(cleanUp);
  updateListener();
  return async () => {
    // Node drops a signal whose listener is removed before the event loop has polled for it.
    await setImmediate();
    await setImmediate();
    cleanUps.delete(cleanUp);
    updateListener();
  };
}

/** A failure that a signal has caused waits for this: whoever hears of it may end the process. */
export function afterTermination(): Promise<void> | undefined {
  return handling;
}

function terminate(signal: NodeJS.Signals): void {
  const fatal = process.listeners(signal).every((each) => OURS in each);
  const work = [...cleanUps].flatMap((cleanUp) => cleanUp(signal, fatal) ?? []);
  cleanUps.clear();
  // Some listeners end the process when they find themselves alone, so they must see this one.
  if (work.length > 0) process.nextTick(updateListener);
  else updateListener();
  handling = Promise.allSettled(work).then(() => {
    if (!fatal) return;
    cleanUps.clear();
    updateListener();
    process.kill(process.pid, signal);
  });
}

function updateListener(): void {
  for (const signal of SIGNALS) {
    if (cleanUps.size === 0) process.off(signal, listener);
    // In front, because a listener added with `once` is gone by the time those behind it run.
    else if (!process.listeners(signal).includes(listener))
      process.prependListener(signal, listener);
  }
}
