// Responses and streams have no event for some of what is done to them. These wrap one object's
// method to hear of it. The listener is given that object, so that all can share one listener.

type Method = (this: unknown, ...args: unknown[]) => unknown;

export function beforeCall<T extends object>(
  target: T,
  name: keyof T,
  listener: (target: T, args: unknown[]) => void,
): void {
  const original = target[name] as Method;
  const watched: Method = function (...args) {
    listener(target, args);
    return original.apply(this, args);
  };
  target[name] = watched as T[keyof T];
}

/** The listener does not hear of a call that throws. */
export function afterCall<T extends object>(
  target: T,
  name: keyof T,
  listener: (target: T, args: unknown[], result: unknown) => void,
): void {
  const original = target[name] as Method;
  const watched: Method = function (...args) {
    const result = original.apply(this, args);
    listener(target, args, result);
    return result;
  };
  target[name] = watched as T[keyof T];
}
