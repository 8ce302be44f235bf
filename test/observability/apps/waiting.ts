/** Resolves after `time`. It is meant for a fake clock. */
export function after<T = void>(time: number, value?: T): Promise<T> {
  return new Promise((resolve) => setTimeout(() => resolve(value as T), time));
}

export function untilAborted(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
}
