import { isMap } from 'node:util/types';
import { isThenable } from '../../async/thenable.js';
import { EventualCancelledError } from '../../errors/errors.js';
import { answerEach } from '../joint-caller.js';
import type { JointCall, Receiver, Task } from '../policy.js';
import { Answers } from './answers.js';
import type { BatchCaller, Stand } from './batch-caller.js';
import { groupBy } from './group-by.js';

/** One call of a batched method. Nobody joins it, so no answer is older than its question. */
export class Sent implements Stand, Receiver {
  /** By id, the distinct keys, in the order in which they were first asked for. */
  private readonly keys = new Map<unknown, unknown>();
  private readonly joint: JointCall;
  private readonly task: Task;
  /** Every caller before this position has its answer or has left. */
  private firstWaiting = 0;
  private byKey: Map<unknown, BatchCaller[]> | undefined;
  private isOver = false;

  private constructor(
    private readonly callers: readonly BatchCaller[],
    once: boolean,
  ) {
    const { share, policy, inner } = callers[0];
    // The call gets the first caller's values, and of the others only their keys.
    const holds = [share.hold()];
    for (const caller of callers) {
      caller.movedTo(this);
      if (this.keys.has(caller.keyId)) continue;
      this.keys.set(caller.keyId, caller.share.batchKey);
      if (caller.share.keyMayBeDisposed) holds.push(caller.share.hold());
    }
    this.joint = share.joint({
      acrossRuns: policy.shared ?? false,
      keys: [...this.keys.values()],
      once,
      leader: () => this.leader?.share,
      awaits: (result, isWanted) => this.read(result, isWanted),
      released: () => holds.forEach((release) => release()),
    });
    this.task = inner(this.joint, this);
  }

  /** Makes one call for those of the callers who are still waiting. */
  static send(callers: readonly BatchCaller[], once = false): void {
    const waiting = callers.filter((caller) => caller.isWaiting);
    if (waiting.length > 0) new Sent(waiting, once).start();
  }

  remove(_: BatchCaller, reason: unknown): void {
    if (!this.leader) this.abandon(reason);
  }

  began(): void {}

  succeeded(answers: unknown): void {
    this.end();
    answerEach(this.callers, (caller) => {
      if (answers instanceof Answers) answers.giveTo(caller);
      else caller.blameMethod(NO_MAP);
    });
  }

  failed(error: unknown): void {
    this.end();
    const byFamily = this.byFamily();
    if (byFamily.size === 1 || this.joint.isTimeout(error)) {
      return answerEach(this.callers, (caller) => caller.reject(error));
    }
    // One run's bad key must not fail another, nor may an error that quotes it reach another.
    for (const callers of byFamily.values()) Sent.send(callers, true);
  }

  private get leader(): BatchCaller | undefined {
    const { callers } = this;
    while (callers[this.firstWaiting]?.isWaiting === false) this.firstWaiting++;
    return callers[this.firstWaiting];
  }

  private byFamily(): Map<object, BatchCaller[]> {
    return groupBy(this.callers, (caller) => caller.share.family);
  }

  private start(): void {
    if (this.callers[0].share.isMonitored) this.tellMonitors();
    // A monitor may have closed the runs.
    if (!this.isOver) this.joint.enter(() => this.task.start());
  }

  private tellMonitors(): void {
    const { callers } = this;
    const [size, runs] = [this.keys.size, this.byFamily().size];
    const shared = callers[0].policy.shared ?? false;
    callers.forEach(({ call }, at) => {
      call.tell({ type: 'method.batched', size, runs, shared, first: at === 0 });
    });
  }

  private abandon(reason: unknown): void {
    if (this.isOver) return;
    this.joint.enter(() => this.task.cancel(reason));
    this.end();
  }

  private end(): void {
    this.isOver = true;
    this.joint.finish();
  }

  /**
   * The promises in a map are part of the attempt, so its timeout covers them, and it holds its
   * values for them. But a key whose answer is there does not wait for the others.
   */
  private read(result: unknown, isWanted: () => boolean): unknown {
    if (isThenable(result)) return Promise.resolve(result).then((map) => this.read(map, isWanted));
    if (!isMap(result)) return undefined;
    const answers = new Answers(result, this.keys, this.callers[0]);
    if (!answers.hasPromises) return answers;
    const giveEarly = (id: unknown): void => {
      if (!isWanted()) return;
      this.byKey ??= groupBy(this.callers, (caller) => caller.keyId);
      answerEach(this.byKey.get(id)!, (caller) => answers.giveTo(caller));
      // The callers of the keys that are still to come may have left.
      if (!this.leader) this.abandon(new EventualCancelledError(this.joint.name));
    };
    return answers.settle(giveEarly);
  }
}

const NO_MAP = 'has a batched need, so it must return a Map from each of those keys to its value.';
