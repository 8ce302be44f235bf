const SIGNALS = ['SIGTERM', 'SIGINT'] as const;

/**
 * Runs `cleanUp` on the first signal to terminate, then lets the signal do what it would have
 * done. A second signal is not caught. Returns the function that stops listening.
 */
export function onTermination(cleanUp: (signal: NodeJS.Signals) => Promise<void>): () => void {
  const stop = (): void => SIGNALS.forEach((signal) => process.off(signal, listener));
  const listener = (signal: NodeJS.Signals): void => {
    stop();
    const wouldHaveKilled = process.listenerCount(signal) === 0;
    void cleanUp(signal).finally(() => wouldHaveKilled && process.kill(process.pid, signal));
  };
  for (const signal of SIGNALS) process.on(signal, listener);
  return stop;
}
