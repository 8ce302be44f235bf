import { describe, expect, it } from '@jest/globals';
import { Controller, Inject, Injectable, Optional } from '@nestjs/common';
import { AUDIT, CACHE, DB, journal, open, settle } from '../../test-support/journal.fixture.js';
import { deferred, RecordingLogger, rejectionOf } from '../../test-support/harness.fixture.js';
import { EventualBootError, Eventually, Exposed, optional, ProductionComponent } from '../index.js';
import { boot, Database, feature, receives } from '../../test-support/application.fixture.js';

const refused = new Error('connection refused');

class Search {
  @Eventually.Provides(CACHE, [])
  async connect(): Promise<string> {
    throw refused;
  }
  @Exposed()
  @Eventually.Provides(AUDIT, [CACHE])
  index() {
    return open('index');
  }
  @Eventually.Runs([CACHE])
  warm() {
    journal.push('warmed');
  }
}
const root = { providers: [Database, Search], skipFailed: true };

describe('skipFailed', () => {
  it('leaves out a failed key and its dependants, and logs why once', async () => {
    const logger = new RecordingLogger();
    const app = await boot(root, {}, logger);
    expect([app.get(DB), journal]).toEqual(['db', ['open db']]);
    expect(logger.eventual('warn')).toEqual([
      'Booting without cache. Search.connect failed: connection refused\n' +
        'It blocked Search.index, Search.warm.',
    ]);
  });

  it('gives undefined to an optional parameter, field and factory argument', async () => {
    @Injectable()
    class Tolerant {
      @Optional() @Inject(AUDIT) readonly field?: string;
      constructor(@Optional() @Inject(AUDIT) readonly parameter?: string) {}
    }
    const app = await boot(root, { providers: [Tolerant, receives('factory', AUDIT, true)] });
    const { field, parameter } = app.get(Tolerant);
    expect([field, parameter, app.get('factory')]).toEqual([undefined, undefined, undefined]);
  });

  @Injectable()
  class ByField {
    @Inject(AUDIT) readonly audit!: string;
  }
  @Controller()
  class ByController {
    constructor(@Inject(AUDIT) readonly audit: string) {}
  }
  class ByComponent extends ProductionComponent({ entryPoints: { audit: AUDIT } }) {}

  it.each([
    ['ByFactory', { providers: [receives('ByFactory', AUDIT)] }],
    ['ByAlias', { providers: [{ provide: 'ByAlias', useExisting: AUDIT }] }],
    ['ByField', { providers: [ByField] }],
    ['ByController', { controllers: [ByController] }],
    ['ByComponent', { providers: ByComponent.providers }],
  ])('fails the boot with the original cause if the key is needed %s', async (name, metadata) => {
    const error = await rejectionOf<EventualBootError>(boot(root, metadata));
    expect(error).toMatchObject({
      code: 'EVENTUAL_BOOT',
      method: 'Search.connect',
      cause: refused,
    });
    expect(error.blocked).toContain(name);
    expect(journal.includes('open db')).toBe(journal.some((line) => line.startsWith('close db')));
  });

  it('gives undefined to a component that asks for the key as optional', async () => {
    class Tolerant extends ProductionComponent({ entryPoints: { audit: optional(AUDIT) } }) {}
    const app = await boot(root, { providers: Tolerant.providers });
    expect(await app.get(Tolerant).produce('audit', {})).toBeUndefined();
  });

  it('leaves out the dependants in other graphs', async () => {
    class Downstream {
      @Eventually.Runs([AUDIT])
      use() {
        journal.push('used');
      }
    }
    await boot(root, { imports: [feature([Downstream])] });
    expect(journal).toEqual(['open db']);
  });

  it('logs each of two failures that block the same key', async () => {
    const second = deferred<string>();
    class Both {
      @Eventually.Provides(DB, [])
      first(): string {
        throw new Error('first');
      }
      @Eventually.Provides(CACHE, [])
      second() {
        return second.promise;
      }
      @Exposed()
      @Eventually.Provides(AUDIT, [CACHE, DB])
      both() {
        return 'both';
      }
    }
    const logger = new RecordingLogger();
    const booting = boot({ providers: [Both], skipFailed: true }, {}, logger);
    await settle();
    second.reject(new Error('second'));
    await booting;
    await settle();
    expect(logger.eventual('warn').map((line) => line.split('\n')[0])).toEqual([
      'Booting without db. Both.first failed: first',
      'Booting without cache. Both.second failed: second',
    ]);
  });

  it('does not excuse an effect that fails by itself', async () => {
    class Migrations {
      @Eventually.Runs([DB])
      migrate() {
        throw refused;
      }
    }
    const error = await rejectionOf(boot({ providers: [Database, Migrations], skipFailed: true }));
    expect(error).toMatchObject({ method: 'Migrations.migrate', cause: refused });
  });
});
