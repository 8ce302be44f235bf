import { AsyncLocalStorage } from 'node:async_hooks';
import { inspect } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { Inject, Injectable, Module, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { Eventually, EventualModule, Exposed, ProducerModule, Produces } from 'nestjs-eventual';
import { ProductionComponent, token, type EventualEvent, type Monitor } from 'nestjs-eventual';
import {
  closeAfterTest,
  createApp,
  flush,
  RecordingLogger,
} from '../../libs/eventual/test-support/harness.fixture.js';
import { RecordingMonitor, rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';
import { onFakeClock } from './clock.fixture.js';
import { Infrastructure, SECRET, Trip } from './trip.fixture.js';

const SINK = token<string[]>('sink');
const SEEN = token<string | undefined>('seen');
const storage = new AsyncLocalStorage<string>();

@ProducerModule()
class Producers {
  calls = 0;

  @Produces(SEEN, [])
  seen() {
    this.calls++;
    return storage.getStore();
  }
}
class Probe extends ProductionComponent({ modules: [Producers], entryPoints: { seen: SEEN } }) {}

@Injectable()
class SinkMonitor implements Monitor {
  constructor(@Inject(SINK) readonly sink: string[]) {}

  onEvent({ run, type }: EventualEvent) {
    if (type === 'run.started' || type === 'run.ready') this.sink.push(`${run.name} ${type}`);
  }

  around(proceed: () => void) {
    storage.run('inside', proceed);
  }
}

@Module({ providers: [{ provide: SINK, useFactory: async () => [] }], exports: [SINK] })
class SinkModule {}

const HEARD = ['boot run.started', 'boot run.ready', 'Probe run.started'];

describe('a monitor class', () => {
  it('is built by Nest, hears the boot and every run, and can be injected anywhere', async () => {
    @Injectable()
    class Reader {
      constructor(readonly monitor: SinkMonitor) {}
    }
    const app = await createApp(
      { providers: [Reader, ...Probe.providers] },
      { imports: [SinkModule], monitors: [SinkMonitor] },
    );
    await app.get(Probe).produce('seen', {});
    expect(app.get(Reader).monitor.sink).toEqual(HEARD);
  });

  it('may need a boot value, and still hears the whole boot', async () => {
    class Sinks {
      @Exposed()
      @Eventually.Provides(SINK, [])
      async sink(): Promise<string[]> {
        return [];
      }
    }
    const app = await createApp(
      { providers: Probe.providers },
      { providers: [Sinks], monitors: [SinkMonitor] },
    );
    expect(await app.get(Probe).produce('seen', {})).toBe('inside');
    expect(app.get(SINK)).toEqual(HEARD);
  });

  it('can be overridden in a test', async () => {
    const double = new RecordingMonitor();
    const module = await Test.createTestingModule({
      imports: [EventualModule.forRoot({ imports: [SinkModule], monitors: [SinkMonitor] })],
    })
      .overrideProvider(SinkMonitor)
      .useValue(double)
      .compile();
    closeAfterTest(module);
    expect(double.events.map(({ type }) => type)).toEqual(['run.started', 'run.ready']);
  });

  it('comes from the factory of forRootAsync as an injected instance', async () => {
    @Module({ imports: [SinkModule], providers: [SinkMonitor], exports: [SinkMonitor] })
    class MonitoringModule {}
    const root = EventualModule.forRootAsync({
      imports: [MonitoringModule],
      inject: [SinkMonitor],
      useFactory: (monitor: SinkMonitor) => ({ monitors: [monitor] }),
    });
    @Module({ imports: [root], providers: Probe.providers })
    class AppModule {}
    const app = closeAfterTest(
      await NestFactory.createApplicationContext(AppModule, { logger: false }),
    );
    await app.get(Probe).produce('seen', {});
    expect(app.get(SINK)).toEqual(HEARD);
  });

  it('hears each event once, however often it is listed', async () => {
    const app = await createApp(
      {},
      { imports: [SinkModule], monitors: [SinkMonitor, SinkMonitor] },
    );
    expect(app.get(SINK)).toEqual(HEARD.slice(0, 2));
  });

  it('is refused if it has no onEvent', async () => {
    class Deaf {}
    const error = await rejectionOf(createApp({}, { monitors: [Deaf as never] }));
    expect(error).toMatchObject({ code: 'EVENTUAL_WIRING' });
    expect(error.message).toContain(
      'One of the monitors (Deaf) is not an object with an onEvent method.',
    );
  });

  it('is refused if it is request-scoped', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class PerRequest extends RecordingMonitor {}
    const error = await rejectionOf(createApp({}, { monitors: [PerRequest] }));
    expect(error.message).toContain('The monitor PerRequest is request-scoped');
  });
});

describe('a faulty monitor', () => {
  class Throwing {
    onEvent(): void {
      throw new Error('out of ink');
    }
  }
  class Rejecting {
    async onEvent() {
      throw new Error('out of ink');
    }
  }
  class ThrowingAround {
    onEvent() {}
    around(): void {
      throw new Error('out of ink');
    }
  }
  class Late {
    constructor(@Inject(Probe) readonly probe: unknown) {}
    onEvent(): void {
      throw new Error('out of ink');
    }
  }

  it.each([Throwing, Rejecting, ThrowingAround])(
    'is logged, and disturbs neither the run nor other monitors: %p',
    async (Faulty) => {
      const [logger, other] = [new RecordingLogger(), new RecordingMonitor()];
      const app = await createApp(
        { providers: Trip.providers },
        { monitors: [Faulty, other] },
        logger,
      );
      const offer = await onFakeClock(() => app.get(Trip).produce('offer', { traveller: 'Ada' }));
      await flush();

      expect(offer).toBe(SECRET);
      expect(other.events.filter(({ type }) => type === 'method.succeeded')).toHaveLength(10);
      expect(new Set(logger.eventual('error'))).toEqual(
        new Set([`The monitor ${Faulty.name} threw: out of ink`]),
      );
    },
  );

  it('is logged under its own name when it was built after the boot began', async () => {
    @Module({ providers: Probe.providers, exports: [Probe] })
    class ProbeModule {}
    const logger = new RecordingLogger();
    const app = await createApp({}, { imports: [ProbeModule], monitors: [Late] }, logger);
    await app.get(Probe).produce('seen', {});
    await flush();
    expect(new Set(logger.eventual('error'))).toEqual(
      new Set(['The monitor Late threw: out of ink']),
    );
  });

  it.each([0, 2])(
    'cannot change how often a method runs, by proceeding %i times',
    async (times) => {
      const around = (proceed: () => void) => Array.from({ length: times }, proceed);
      const app = await createApp(
        { providers: Probe.providers },
        { monitors: [{ onEvent() {}, around }] },
      );
      await app.get(Probe).produce('seen', {});
      expect(app.get(Producers).calls).toBe(1);
    },
  );
});

it('no value or input reaches an event or the log', async () => {
  const [logger, monitor] = [new RecordingLogger(), new RecordingMonitor()];
  const app = await createApp(
    { providers: Trip.providers },
    { providers: [Infrastructure], monitors: [monitor], report: 'table' },
    logger,
  );
  await onFakeClock(() => app.get(Trip).produce('offer', { traveller: SECRET }));
  await app.close();

  // What a method throws is handed to monitors as it is.
  const events = monitor.events.map((event) => ({ ...event, graph: event.run.graph, error: null }));
  const everything = inspect([events, logger.lines], {
    depth: null,
    maxArrayLength: null,
    showHidden: true,
  });
  expect(everything).toContain('TripProducers.offer');
  expect(everything).toContain('Booted 2 methods');
  expect(everything).not.toContain(SECRET);
});
