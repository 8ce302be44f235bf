// #region flush
import { Injectable, type BeforeApplicationShutdown } from '@nestjs/common';
import { Eventually, Exposed } from 'nestjs-eventual';
import { AuditStore } from './audit-store.fixture.js'; // an ordinary provider, say over TypeORM

export class AuditLog {
  private waiting: string[] | undefined = [];

  constructor(private readonly store: AuditStore) {}

  async add(line: string) {
    if (this.waiting) this.waiting.push(line);
    else await this.store.insert([line]);
  }

  /** Writes what it holds, and from then on each line at once. */
  async stopBuffering() {
    const lines = this.waiting ?? [];
    this.waiting = undefined;
    if (lines.length > 0) await this.store.insert(lines);
  }
}

@Injectable()
export class Auditing implements BeforeApplicationShutdown {
  private log?: AuditLog;

  // The disposer is for a boot that fails, when Nest calls no hook.
  @Exposed()
  @Eventually.Provides(AuditLog, [AuditStore], { dispose: (log) => log.stopBuffering() })
  open(store: AuditStore) {
    return (this.log = new AuditLog(store));
  }

  async beforeApplicationShutdown() {
    await this.log?.stopBuffering();
  }
}
// #endregion

import { expect, it } from '@jest/globals';
import { ProducerModule, Produces, ProductionComponent, token } from 'nestjs-eventual';
import { boot, moduleOf } from '../../libs/eventual/test-support/application.fixture.js';
import { settle } from '../../libs/eventual/test-support/journal.fixture.js';

it('loses no line, not even of a run that ends during the shutdown', async () => {
  const DONE = token<void>('done');
  @ProducerModule()
  class Steps {
    @Produces(DONE, [AuditLog])
    async work(log: AuditLog) {
      await settle();
      await log.add('during');
    }
  }
  class Job extends ProductionComponent({ modules: [Steps], entryPoints: { done: DONE } }) {}
  const imports = [moduleOf({ providers: [AuditStore], exports: [AuditStore] })];
  const app = await boot({ providers: [Auditing], imports }, { providers: Job.providers });
  const store = app.get(AuditStore);

  await app.get(AuditLog).add('before');
  expect(store.rows).toEqual([]);
  await Promise.all([app.get(Job).produce('done'), app.close()]);

  expect(store.rows).toEqual(['before', 'during']);
});
