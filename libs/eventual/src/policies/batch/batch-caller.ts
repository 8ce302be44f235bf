import { EventualBatchError } from '../../errors/errors.js';
import { JointCaller } from '../joint-caller.js';
import type { OwnCall, Receiver, Stage, Task } from '../policy.js';

/** How the calls of a method with a `batched` need are put together. `K` is the need's type. */
export interface BatchPolicy<T = unknown, K = unknown> {
  /** Lets the batches of different runs go as one call. */
  readonly shared?: boolean;
  /** The most distinct keys in one call. 1,000 unless set. */
  readonly maxSize?: number;
  /** The longest that a key waits for others that are on their way. 10 unless set. */
  readonly maxWait?: number;
  /** Gives the value of a key that the method's map lacks, or throws. */
  missing?(this: void, key: K): T | PromiseLike<T>;
}

const SHAPE = '\0';

/** Where a caller is waiting: in a batch that is being gathered, or for a call that has begun. */
export interface Stand {
  remove(caller: BatchCaller, reason: unknown): void;
}

/** One who wants the value of one key from a batched method. */
export class BatchCaller extends JointCaller<BatchCaller> {
  /** The same for callers whose keys are equal. */
  keyId: unknown;
  private stand: Stand | undefined;
  private standIn: Task | undefined;

  constructor(
    readonly policy: BatchPolicy,
    readonly inner: Stage,
    call: OwnCall,
    receiver: Receiver,
    private readonly gather: (caller: BatchCaller, fingerprint: string) => void,
  ) {
    super(call, receiver);
  }

  movedTo(stand: Stand): void {
    this.stand = stand;
  }

  override cancel(reason: unknown): void {
    super.cancel(reason);
    this.standIn?.cancel(reason);
  }

  /** Fails for a fault of the method itself, which a fallback must not hide. */
  blameMethod(fault: string): void {
    if (!this.stopWaiting()) return;
    this.share.outright.failed(new EventualBatchError(this.call.name, fault));
  }

  /** For what is likely a fault of the method, and fails nobody. */
  warnOfMethod(fault: string): void {
    this.share.warn(`${this.call.name} ${fault}`);
  }

  /** The map lacks its key, so `missing` stands in for the method. */
  askInstead(missing: (key: unknown) => unknown): void {
    const { call, share } = this;
    if (!this.stopWaiting()) return;
    this.standIn = call.substitute(() => missing(share.batchKey), share.outright);
    this.standIn.start();
  }

  /** Most keys can stand for themselves. The rest get their shapes, marked so as to equal no key. */
  idOf(key: unknown): unknown {
    const isItself = typeof key === 'string' ? !key.startsWith(SHAPE) : typeof key !== 'object';
    return isItself ? key : SHAPE + this.share.batchKeyShape(key);
  }

  protected override read(): string {
    this.keyId = this.idOf(this.share.batchKey);
    return super.read();
  }

  protected join(fingerprint: string): void {
    this.gather(this, fingerprint);
  }

  protected leave(reason: unknown): void {
    this.stand?.remove(this, reason);
  }
}
