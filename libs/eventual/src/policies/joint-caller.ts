import { within } from '../async/context.js';
import type { Linked } from '../async/list.js';
import type { OwnCall, Receiver, Share, Task } from './policy.js';

/**
 * Calls `answer` for each caller that is still waiting, in that caller's async context. Neighbours
 * from one run share theirs, which is then entered only once.
 */
export function answerEach<Caller extends JointCaller<Caller>>(
  callers: readonly Caller[],
  answer: (caller: Caller) => void,
): void {
  for (let at = 0; at < callers.length;) {
    const { context } = callers[at].share;
    within(context, () => {
      for (; at < callers.length && callers[at].share.context === context; at++) {
        if (callers[at].isWaiting) answer(callers[at]);
      }
    });
  }
}

/** One of those who wait for a batch or a cached call. Answer it in its own async context. */
export abstract class JointCaller<Self> implements Task, Linked<Self> {
  older: Self | undefined;
  newer: Self | undefined;
  readonly share: Share;
  /** False once it has its result, or has been cancelled. */
  isWaiting = true;

  constructor(
    readonly call: OwnCall,
    private readonly receiver: Receiver,
  ) {
    this.share = call.share();
  }

  start(): void {
    this.share.joined();
    // A monitor may have closed the run.
    if (!this.isWaiting) return;
    let fingerprint: string;
    try {
      fingerprint = this.read();
    } catch (error) {
      // A getter in one of the values has thrown.
      return this.reject(error);
    }
    this.join(fingerprint);
  }

  cancel(reason: unknown): void {
    if (this.stopWaiting()) this.leave(reason);
  }

  resolve(value: unknown): void {
    if (this.stopWaiting()) this.receiver.succeeded(value);
  }

  reject(error: unknown): void {
    if (this.stopWaiting()) this.receiver.failed(error);
  }

  /** Returns whether it was still waiting. */
  protected stopWaiting(): boolean {
    const { isWaiting } = this;
    this.isWaiting = false;
    return isWaiting;
  }

  /** Takes the snapshot of its needs, and returns their fingerprint. */
  protected read(): string {
    return this.share.fingerprint();
  }

  protected abstract join(fingerprint: string): void;
  protected abstract leave(reason: unknown): void;
}
