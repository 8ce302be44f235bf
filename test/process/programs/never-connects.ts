import { createServer } from 'node:net';
import { Inject, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventualModule, Eventually, Exposed, token } from '../../../libs/eventual/src/index.js';
import { flags } from './common.js';

const BROKER = token<object>('broker');

class Messaging {
  @Exposed()
  @Eventually.Provides(BROKER, [])
  connect() {
    return new Promise<object>(() => {});
  }

  @Eventually.Runs([BROKER])
  subscribe() {}
}

@Injectable()
class Outbox {
  constructor(@Inject(BROKER) readonly broker: object) {}
}

@Module({
  imports: [EventualModule.forRoot({ providers: [Messaging], timeout: 200 })],
  providers: [Outbox],
})
class AppModule {}

if (flags.has('another-handle')) createServer().listen(0, '127.0.0.1');
// Not awaited: Node has an exit code of its own for a top-level await that never ends.
void NestFactory.createApplicationContext(AppModule, { abortOnError: !flags.has('no-abort') });
