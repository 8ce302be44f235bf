import type { Unlisten } from '../../async/listeners.js';
import { afterPromiseCallbacks } from '../../async/thenable.js';
import type { BatchCaller } from './batch-caller.js';
import { DEFAULT_MAX_SIZE, Unsent } from './unsent.js';

const DEFAULT_MAX_WAIT = 10;

interface Batch {
  readonly fingerprint: string;
  readonly unsent: Unsent;
  readonly since: number;
  timer?: NodeJS.Timeout;
}

/**
 * The batches that one root run and its descendants are putting together for one method, one for
 * each set of equal needs.
 *
 * The graph says who else wants the method, so nothing has to be guessed. Say 20 elements each read
 * a row, and then need its author. The first to have its row waits, because 19 others want the
 * method and are still waiting for their needs. The last one finds no such straggler, and sends.
 * A loader that sends at the end of every tick would have made up to 20 calls.
 */
export class Gathering {
  private readonly batches = new Map<string, Batch>();
  private isCheckDue = false;
  private stopAwaiting: Unlisten | undefined;

  constructor(
    private readonly maxWait = DEFAULT_MAX_WAIT,
    private readonly send: (callers: BatchCaller[], fingerprint: string) => void,
  ) {}

  add(caller: BatchCaller, fingerprint: string): void {
    const { unsent } = this.batches.get(fingerprint) ?? this.open(fingerprint);
    unsent.add(caller);
    this.checkSoon();
    if (unsent.reaches(caller.policy.maxSize ?? DEFAULT_MAX_SIZE)) this.dispatch(fingerprint);
  }

  private open(fingerprint: string): Batch {
    const unsent = new Unsent(() => this.forget(fingerprint));
    const batch = { fingerprint, unsent, since: performance.now() };
    this.batches.set(fingerprint, batch);
    return batch;
  }

  private checkSoon(): void {
    if (this.isCheckDue) return;
    this.isCheckDue = true;
    afterPromiseCallbacks(() => this.check());
  }

  private check(): void {
    this.isCheckDue = false;
    const batches = [...this.batches.values()];
    if (batches.length === 0) return;
    this.stopAwaiting?.();
    // Any caller will do: they all lead to the same family.
    this.stopAwaiting = batches[0].unsent.first!.share.awaitStraggler(() => this.checkSoon());
    for (const batch of batches) {
      const { fingerprint } = batch;
      if (this.batches.get(fingerprint) !== batch) continue;
      if (!this.stopAwaiting) this.dispatch(fingerprint);
      else batch.timer ??= setTimeout(() => this.dispatch(fingerprint), this.timeLeft(batch));
    }
  }

  private timeLeft({ since }: Batch): number {
    return Math.max(0, Math.ceil(since + this.maxWait - performance.now()));
  }

  private dispatch(fingerprint: string): void {
    const callers = this.batches.get(fingerprint)!.unsent.takeAll();
    this.forget(fingerprint);
    this.send(callers, fingerprint);
  }

  private forget(fingerprint: string): void {
    clearTimeout(this.batches.get(fingerprint)!.timer);
    this.batches.delete(fingerprint);
    if (this.batches.size > 0) return;
    this.stopAwaiting?.();
    this.stopAwaiting = undefined;
  }
}
