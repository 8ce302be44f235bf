import { listing, summary } from './listing.js';
import { formatProblems, inGraph, type ProblemDraft, type WiringProblem } from './problem.js';

export type EventualErrorCode =
  | 'EVENTUAL_WIRING'
  | 'EVENTUAL_BOOT'
  | 'EVENTUAL_INPUT'
  | 'EVENTUAL_TIMEOUT'
  | 'EVENTUAL_CANCELLED'
  | 'EVENTUAL_CLOSED'
  | 'EVENTUAL_DISPOSAL'
  | 'EVENTUAL_BATCH';

const BRAND = Symbol.for('nestjs-eventual.error');

/** Makes every object with this prototype pass `instanceof EventualError`. */
export function brandAsEventual(prototype: object): void {
  Object.defineProperty(prototype, BRAND, { value: true });
}

export abstract class EventualError extends Error {
  static readonly code?: EventualErrorCode;
  readonly code: EventualErrorCode;

  protected constructor(message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = new.target.code!;
    Object.defineProperty(this, 'name', { value: new.target.name, configurable: true });
  }

  /** By brand and code, so that it holds between the ESM and the CommonJS build. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (typeof value !== 'object' || value === null || !(BRAND in value)) return false;
    return this.code === undefined || this.code === (value as { code?: unknown }).code;
  }
}
brandAsEventual(EventualError.prototype);

/** A graph cannot run as declared. */
export class EventualWiringError extends EventualError {
  static override readonly code = 'EVENTUAL_WIRING';

  constructor(readonly problems: readonly WiringProblem[]) {
    super(formatProblems(problems));
  }
}

export function wiringError(graph: string, problem: ProblemDraft): EventualWiringError {
  return new EventualWiringError([inGraph(graph, problem)]);
}

/** A boot method failed, or the boot ran out of time or was interrupted. */
export class EventualBootError extends EventualError {
  static override readonly code = 'EVENTUAL_BOOT';

  constructor(
    /** The method that failed. When the boot was stopped, the first that was still running. */
    readonly method: string | undefined,
    readonly blocked: readonly string[],
    cause: unknown,
    message = `${method} failed: ${summary(cause)}` +
      (blocked.length > 0 ? `\nIt blocked ${listing(blocked)}.` : ''),
  ) {
    super(message, { cause });
  }
}

export interface InputIssue {
  readonly message: string;
  /** Where in the input the issue lies. Empty for the input as a whole. */
  readonly path: readonly (string | number)[];
}

/** An input of a run is missing or invalid. */
export class EventualInputError extends EventualError {
  static override readonly code = 'EVENTUAL_INPUT';

  constructor(
    readonly component: string,
    readonly input: string,
    readonly issues: readonly InputIssue[],
    /** The part of the request that the input was read from, if it was. */
    readonly source?: { readonly in: string; readonly name?: string },
  ) {
    const details = issues.map(({ path, message }) => [...path, message].join(': '));
    super(`The input "${input}" of ${component} is invalid: ${listing(details)}`);
  }
}

/** A method, a run or the boot ran out of time. */
export class EventualTimeoutError extends EventualError {
  static override readonly code = 'EVENTUAL_TIMEOUT';

  constructor(
    subject: string,
    readonly timeout: number,
    readonly running: readonly string[],
    readonly waiting: readonly string[],
  ) {
    const others = running.filter((name) => name !== subject);
    super(
      `${subject} timed out after ${timeout} ms.` +
        (others.length > 0 ? ` Still running: ${listing(others)}.` : '') +
        (waiting.length > 0 ? ` Waiting: ${listing(waiting)}.` : ''),
    );
  }
}

/** The run ended before this value was ready. */
export class EventualCancelledError extends EventualError {
  static override readonly code = 'EVENTUAL_CANCELLED';

  constructor(subject: string, cause?: unknown) {
    super(`${subject} was cancelled.`, cause === undefined ? undefined : { cause });
  }
}

/** Work was asked of a closed run, or of an application that is shutting down. */
export class EventualClosedError extends EventualError {
  static override readonly code = 'EVENTUAL_CLOSED';

  constructor(readonly closed: 'run' | 'application') {
    super(closed === 'run' ? 'The run is closed.' : 'The application is shutting down.');
  }
}

/** A batched method has not returned a `Map`, or its map lacks a key. */
export class EventualBatchError extends EventualError {
  static override readonly code = 'EVENTUAL_BATCH';

  constructor(
    readonly method: string,
    /** What is wrong, as the rest of a sentence about the method. */
    predicate: string,
  ) {
    super(`${method} ${predicate}`);
  }
}

/** Disposers threw, or did not finish in time. All the others have run. */
export class EventualDisposalError extends EventualError {
  static override readonly code = 'EVENTUAL_DISPOSAL';

  constructor(
    /** The methods whose values could not be disposed, in the order of `errors`. */
    readonly methods: readonly string[],
    readonly errors: readonly unknown[],
  ) {
    const details = methods.map((method, index) => `${method} (${summary(errors[index])})`);
    super(`Could not dispose the value of ${listing(details)}.`, { cause: errors[0] });
  }
}
