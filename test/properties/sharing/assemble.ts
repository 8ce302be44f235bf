import { Module, type INestApplicationContext } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { batched, each, EventualCache, EventualModule, from, input } from 'nestjs-eventual';
import { producer, ProducerModule, Produces, ProductionComponent } from 'nestjs-eventual';
import { settled, token, type Executor, type Key, type Need } from 'nestjs-eventual';
import { StandIn, type Caller, type RunRecord } from './records.js';
import { HEDGE_AFTER, indexOf, MAX_WAIT, TICK, TIMEOUT, valueOf } from './scenario.js';
import type { Invalidation, Scenario } from './scenario.js';

/** The code behind the declarations. */
export interface Bodies {
  connect(run: RunRecord): RunRecord;
  disconnect(run: RunRecord): void;
  /** The need that parts the tenants. Each run has a copy of its own, made with its connection. */
  tenantOf(caller: Caller): object;
  keyOf(caller: Caller): unknown;
  /** The batched or cached method. */
  lookUp(tenant: object, keys: unknown, signal: AbortSignal): unknown;
  receive(caller: Caller, result: PromiseSettledResult<unknown>): void;
}

export interface Application {
  produce(run: RunRecord): Promise<unknown>;
  invalidate(invalidation: Invalidation): void;
  close: INestApplicationContext['close'];
}

export const tenantValue = (tenant: number, flip: boolean): object =>
  flip ? { id: valueOf(tenant, flip), region: 'eu' } : { region: 'eu', id: valueOf(tenant) };

function policiesOf(scenario: Scenario): object {
  const { kind, maxSize, ttl, max } = scenario;
  const missing = scenario.missing
    ? (key: unknown) => new StandIn({ key: indexOf(key) })
    : undefined;
  return {
    ...(kind === 'cache'
      ? { cache: { ttl, max } }
      : { batch: { shared: kind === 'shared batch', maxSize, maxWait: MAX_WAIT, missing } }),
    timeout: scenario.timed ? TIMEOUT : undefined,
    retry: scenario.retry ? { attempts: 2, delay: TICK } : undefined,
    hedge: scenario.hedge ? { after: HEDGE_AFTER } : undefined,
    fallback: scenario.fallback ? (error: unknown) => new StandIn({ error }) : undefined,
  };
}

/** Two components of one application, which look up a key for each element of a list. */
export async function assemble(scenario: Scenario, bodies: Bodies): Promise<Application> {
  const run = input('run', from.caller<RunRecord>());
  const callers = input('callers', from.caller<Caller[]>());
  const caller = input('caller', from.caller<Caller>());
  const connection = producer('connection', { run }, ({ run }) => bodies.connect(run), {
    dispose: (run) => bodies.disconnect(run),
  });
  const tenant = scenario.mixed
    ? producer('tenant', { connection, caller }, (it) => bodies.tenantOf(it.caller))
    : producer('tenant', { connection }, (it) => bodies.tenantOf(it.connection.callers[0]));
  const key = producer('key', { caller }, ({ caller }) => bodies.keyOf(caller));
  const keys: Need = scenario.kind === 'cache' ? key : batched(key);

  @ProducerModule()
  class Producers {
    lookUp(tenant: object, keys: unknown, signal: AbortSignal) {
      return bodies.lookUp(tenant, keys, signal);
    }
  }
  let row: Key = token<unknown>('row');
  if (scenario.short) {
    const needs = { tenant, keys, signal: AbortSignal };
    row = producer(
      'row',
      needs,
      (it) => bodies.lookUp(it.tenant, it.keys, it.signal),
      policiesOf(scenario),
    );
  } else {
    const needs: Need[] = [tenant, keys, AbortSignal];
    Produces(row, needs, policiesOf(scenario))(Producers.prototype, 'lookUp', {});
  }

  const card = producer('card', { caller, row: settled(row) }, (it) =>
    bodies.receive(it.caller, it.row),
  );
  const delayed: Executor = (task) => Promise.resolve().then(task);
  const cards = each(callers, caller, card, { concurrency: scenario.elementsAtOnce });
  const options = {
    modules: scenario.short ? [] : [Producers],
    entryPoints: { cards: scenario.childless ? card : cards },
    concurrency: scenario.concurrency,
    executor: scenario.executor ? delayed : undefined,
    gracePeriod: 1_000_000,
  };
  class First extends ProductionComponent(options) {}
  class Second extends ProductionComponent(options) {}
  const monitors = scenario.monitor ? [{ onEvent() {}, onDetail() {} }] : [];
  @Module({
    imports: [EventualModule.forRoot({ report: false, monitors })],
    providers: [...First.providers, ...Second.providers],
  })
  class AppModule {}
  const app = await NestFactory.createApplicationContext(AppModule, {
    logger: false,
    abortOnError: false,
  });

  return {
    produce(run) {
      const component = app.get([First, Second][run.script.component]);
      const inputs = { run, callers: run.callers, caller: run.callers[0] } as never;
      return component.produce('cards', inputs, { signal: run.controller.signal });
    },
    invalidate({ by, value }) {
      const cache = app.get(EventualCache);
      if (by === 'tenant') cache.invalidate(row, tenant, tenantValue(value, true));
      else if (by === 'key') cache.invalidate(row, key, valueOf(value, true));
      else cache.invalidate(row);
    },
    close: () => app.close(),
  };
}
