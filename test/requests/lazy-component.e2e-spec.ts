import { expect, it } from '@jest/globals';
import { Module } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { createApp } from '../../libs/eventual/test-support/harness.fixture.js';
import { Work } from './borrowers.fixture.js';
import { Pool } from './pool.fixture.js';

it('starts to watch for the end of handlers when a disposing component is loaded lazily', async () => {
  @Module({ providers: [Pool, ...Work.providers] })
  class LazyModule {}
  const { intercept } = InterceptorsConsumer.prototype;
  const app = await createApp();
  expect(InterceptorsConsumer.prototype.intercept).toBe(intercept);

  await app.get(LazyModuleLoader).load(() => LazyModule);
  expect(InterceptorsConsumer.prototype.intercept).not.toBe(intercept);
});
