import { expect, it } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { listen } from '../serve.fixture.js';
import { calls } from '../shop.fixture.js';
// #region recipe
import { Injectable } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { EventualBuilder, EventualModule, Eventually, Exposed } from 'nestjs-eventual';
import { withRollback } from 'nestjs-eventual';
import { AppModule } from './app.module.js';
import { Settings, Vault } from './services.js';

@Injectable()
class Configuration {
  @Eventually.Provides(Vault, [], { retry: { attempts: 3 }, dispose: (vault) => vault.logOut() })
  vault() {
    return Vault.logIn();
  }

  @Exposed()
  @Eventually.Provides(Settings, [Vault])
  settings(vault: Vault) {
    return vault.readSettings();
  }
}

async function createApp() {
  const injector = await new EventualBuilder().add(Configuration).join();
  const adapter = new FastifyAdapter({ bodyLimit: injector.get(Settings).bodyLimit });

  const root = { module: AppModule, imports: [EventualModule.forRoot({ completed: injector })] };
  return withRollback(() => NestFactory.create(root, adapter, { abortOnError: false }));
}
// #endregion

it('configures the adapter, and hands the values and their clean-up to Nest', async () => {
  Logger.overrideLogger(false);
  const { app, http } = await listen(await createApp());

  expect((await http.post('/').send({ note: 'short' })).body).toEqual({ bodyLimit: 20 });
  expect((await http.post('/').send({ note: 'rather longer than that' })).status).toBe(413);
  expect(calls).toEqual(['log in']);
  await app.close();
  expect(calls).toEqual(['log in', 'log out']);
});
