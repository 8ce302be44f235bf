import { within } from '../async/context.js';
import type { Linked } from '../async/list.js';
import type { OwnCall, Receiver, Share, Task } from './policy.js';

/** One of those who wait for a batch or a cached call. It hears its result in its own context. */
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
    if (!this.isWaiting) return;
    this.isWaiting = false;
    this.leave(reason);
  }

  resolve(value: unknown): void {
    this.answer(() => this.receiver.succeeded(value));
  }

  reject(error: unknown): void {
    this.answer(() => this.receiver.failed(error));
  }

  protected answer(action: () => void): void {
    if (!this.isWaiting) return;
    this.isWaiting = false;
    within(this.share.context, action);
  }

  /** Takes the snapshot of its needs, and returns their fingerprint. */
  protected read(): string {
    return this.share.fingerprint();
  }

  protected abstract join(fingerprint: string): void;
  protected abstract leave(reason: unknown): void;
}
