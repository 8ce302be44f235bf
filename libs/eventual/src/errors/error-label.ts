/** All that traces and the inspector show of an error. Its message and stack may quote values. */
export interface ErrorLabel {
  /** The class, or the `typeof` of what is no object. */
  readonly type: string;
  readonly code?: string;
}

/** Such as `ECONNRESET` or `23505`. Anything wordier under `code` may be a value. */
const CODE = /^[A-Z0-9_-]{1,64}$/;

export function labelError(thrown: unknown): ErrorLabel {
  if (typeof thrown !== 'object' || thrown === null) return { type: typeof thrown };
  // From the prototype: a thrown record could have a `constructor` of its own, made of data.
  const prototype = Object.getPrototypeOf(thrown) as object | null;
  const type = prototype?.constructor?.name || 'Object';
  const { code } = thrown as { code?: unknown };
  const text = typeof code === 'string' || typeof code === 'number' ? String(code) : '';
  return CODE.test(text) ? { type, code: text } : { type };
}
