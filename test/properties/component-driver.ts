import { getEventListeners } from 'node:events';
import type { Outcome, Run } from 'nestjs-eventual';
import type { Assembly } from './assemble.js';
import type { Caller } from './caller.js';
import type { Driver } from './driver.js';
import { RunRecord, type Ledger } from './ledger.js';
import { DEPENDENCY } from './scenario.js';

/** Uses a component through `produce()` or `start()`, with a run of its dependency if it has one. */
export class ComponentDriver implements Driver {
  private readonly root: RunRecord;
  private readonly controller = new AbortController();
  private started: Run | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly caller: Caller,
    private readonly assembly: Assembly,
  ) {
    const { mode, entryPoints } = ledger.scenario;
    this.root = new RunRecord(ledger, { goal: mode === 'produce' ? entryPoints[0] : undefined });
  }

  async begin(ready: () => void): Promise<void> {
    const { ledger, caller, root } = this;
    const components = await this.assembly.components();
    let upstream: Run | undefined;
    if (components.upstream) {
      const record = new RunRecord(ledger, { level: DEPENDENCY });
      const started = (upstream = caller.start(components.upstream, record));
      void ledger
        .gate('the dependency is closed', () => root.closed)
        .then(() => caller.close(started, record, 'succeeded'));
    }

    ready();
    const how = { signal: this.controller.signal, upstream };
    if (root.goal !== undefined) return void caller.produce(components.root, root, how);
    const started = (this.started = caller.start(components.root, root, how));
    for (const id of ledger.scenario.entryPoints) {
      void ledger.gate(`get m${id}`).then(() => void caller.get(started, root, id, {}));
    }
  }

  interrupt(by: 'signal' | Outcome): void {
    if (by === 'signal' || !this.started) this.caller.cancel(this.controller, this.root);
    else void this.caller.close(this.started, this.root, by);
  }

  checkAtRest(): void {}

  finish(): void {
    if (this.started) void this.caller.close(this.started, this.root);
  }

  checkAtEnd(): void {
    const listeners = getEventListeners(this.controller.signal, 'abort');
    this.ledger.require(listeners.length === 0, 'a listener is left');
  }
}
