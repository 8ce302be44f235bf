import { once } from 'node:events';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import {
  EventualBuilder,
  EventualModule,
  Eventually,
  token,
  withRollback,
} from '../../../libs/eventual/src/index.js';
import { flags, POOL, Pools } from './common.js';

const LOCK = token<string>('lock');

function stall(): Promise<never> {
  console.log('stalled');
  return new Promise(() => {});
}

class Migrations {
  @Eventually.Runs([POOL, AbortSignal])
  async migrate(_pool: object, signal: AbortSignal) {
    console.log('stalled');
    await once(signal, 'abort');
    console.log('aborted');
  }
}

class SlowLock {
  @Eventually.Provides(LOCK, [], {
    async dispose() {
      console.log('unlocking');
      await once(process.stdin.resume(), 'end');
      console.log('unlocked');
    },
  })
  lock() {
    return 'lock';
  }

  @Eventually.Runs([LOCK])
  hold() {}
}

class BusyMigrations {
  @Eventually.Runs([POOL])
  migrate() {
    process.kill(process.pid, 'SIGTERM');
  }
}

function create(providers: object[], ordinary = false) {
  @Module({
    imports: [EventualModule.forRoot({ providers })],
    providers: ordinary ? [{ provide: 'slow', inject: [POOL], useFactory: stall }] : [],
  })
  class AppModule {}
  return NestFactory.createApplicationContext(AppModule, { logger: false });
}

const starts: Record<string, () => Promise<unknown>> = {
  nest: () => create([Pools, Migrations]),
  builder: () => new EventualBuilder().add(Pools, Migrations).join(),
  'ordinary-provider': () => withRollback(() => create([Pools], true)),
  'two-applications': () =>
    Promise.all([create([SlowLock, Pools, Migrations]), create([Pools, Migrations])]),
  'slow-disposer': () => create([SlowLock, Pools, Migrations]),
  'last-method': () => create([Pools, BusyMigrations]),
};
await starts[[...flags][0]]();
