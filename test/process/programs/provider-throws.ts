import { Inject, Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventualModule, withRollback } from '../../../libs/eventual/src/index.js';
import { POOL, Pools } from './common.js';

@Injectable()
class Broken {
  constructor(@Inject(POOL) _pool: object) {
    throw new Error('bad licence key');
  }
}

@Module({ imports: [EventualModule.forRoot({ providers: [Pools] })], providers: [Broken] })
class AppModule {}

const options = { abortOnError: false, logger: false as const };
withRollback(() => NestFactory.createApplicationContext(AppModule, options)).catch((error) => {
  console.log(`failed: ${error.message}`);
  process.exitCode = 3;
});
