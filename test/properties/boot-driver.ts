import { EventualBootError } from 'nestjs-eventual';
import type { EventualInjector, Outcome, StartedBoot } from 'nestjs-eventual';
import type { Assembly } from './assemble.js';
import type { Caller } from './caller.js';
import type { Driver } from './driver.js';
import { RunRecord, type Call, type Ledger } from './ledger.js';
import { checkResult, labelOf } from './result-rules.js';
import { HANDLES, reachable, targetsOf } from './scenario.js';

class BootRecord extends RunRecord {
  /** The exposed keys and the effects whose failure fails the boot. */
  get fatal(): number[] {
    const { expected, scenario } = this.ledger;
    const throwsItself = (id: number) =>
      scenario.methods[id].makes === 'effect' && expected[id].attempts > 0;
    return this.entryPoints.filter(
      (id) => !expected[id].ok && (!scenario.skipFailed || throwsItself(id)),
    );
  }

  override get ownOutcome(): Outcome | undefined {
    return this.fatal.some((id) => this.hasSettled(id)) ? 'failed' : undefined;
  }
}

/** Boots a graph, reads its exposed values, and shuts it down. */
export class BootDriver implements Driver {
  private readonly root: BootRecord;
  private started: StartedBoot | undefined;
  private joined: 'pending' | 'fulfilled' | 'rejected' = 'pending';
  /** The attempts that began before the boot finished. */
  private readonly early = new Set<Call>();

  constructor(
    private readonly ledger: Ledger,
    private readonly caller: Caller,
    private readonly assembly: Assembly,
  ) {
    this.root = new BootRecord(ledger, {});
  }

  async begin(ready: () => void): Promise<void> {
    const { root } = this;
    const builder = this.assembly.boot(root);
    root.entryPoints.push(...this.ledger.scenario.entryPoints);
    for (const id of root.entryPoints) root.want(id);
    ready();
    this.started = this.caller.within(root, () => builder.start());
    this.started.join().then(
      (injector) => this.booted(injector),
      (error) => this.failed(error),
    );
  }

  interrupt(): void {
    if (this.started) this.finish();
  }

  checkAtRest(): void {
    const { ledger, root } = this;
    if (root.closed) return;
    const isAsking = root.requests.some(({ status }) => status !== 'fulfilled');
    const mayWait = !this.isDone || isAsking;
    ledger.require(this.joined === 'fulfilled' || mayWait, 'the boot has not finished');
    if (this.joined !== 'fulfilled') return;

    // What a handle has asked for may have been needed until after the boot, and then runs on.
    const behindHandles = reachable(
      ledger.scenario.methods,
      root.requests.map(({ id }) => id),
    );
    // A method runs at most once, so one that a value's handle may yet ask for must not be cancelled.
    const kept = ledger.calls.flatMap((call) =>
      call.running || call.failed ? [] : targetsOf(call.method, HANDLES),
    );
    const withinReach = reachable(ledger.scenario.methods, kept);
    for (const call of ledger.calls.filter(({ method }) => !behindHandles.has(method.id))) {
      ledger.require(this.early.has(call), `${call} started after the boot`);
      const mayRunOn = !call.signal || withinReach.has(call.method.id);
      ledger.require(call.over || mayRunOn, `${call} was not aborted after the boot`);
    }
  }

  finish(): void {
    const outcome = this.joined === 'fulfilled' ? 'succeeded' : 'cancelled';
    void this.caller.close(this.started!, this.root, outcome);
  }

  checkAtEnd(): void {
    this.ledger.require(this.joined !== 'pending', 'the boot hangs');
  }

  private get isDone(): boolean {
    return this.root.entryPoints.every((id) => this.root.hasSettled(id));
  }

  private booted(injector: EventualInjector): void {
    const { ledger, root } = this;
    this.joined = 'fulfilled';
    ledger.history.push('the boot has finished');
    ledger.require(this.isDone && root.fatal.length === 0, 'the boot should not have finished');
    for (const call of ledger.calls) this.early.add(call);

    for (const id of root.entryPoints) {
      if (ledger.scenario.methods[id].makes === 'effect') continue;
      const key = this.assembly.keyOf(id);
      const isThere = injector.has(key);
      ledger.require(isThere === ledger.expected[id].ok, `has(k${id}) is ${isThere}`);
      if (isThere) checkResult(ledger, root, id, { status: 'fulfilled', value: injector.get(key) });
    }
  }

  private failed(error: unknown): void {
    const { ledger, root } = this;
    this.joined = 'rejected';
    if (root.closedAs) return;
    const causes = root.fatal.flatMap((id) => ledger.expected[id].labels);
    const cause = error instanceof EventualBootError ? labelOf(error.cause) : String(error);
    ledger.require(causes.includes(cause), `the boot failed with ${cause}`);
    this.caller.ended(root);
  }
}
