import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { Controller, Get, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import * as eventual from 'nestjs-eventual';
import { Eventually, Exposed, Produced, ProductionComponent } from 'nestjs-eventual';
import { testComponent } from 'nestjs-eventual/testing';
import {
  badge,
  guest,
  CARD,
  Card,
  Cards,
  CHECKS,
  commonjsBuild,
  FeatureModule,
  GREETING,
  NAME,
} from './feature.cjs';

class Greetings {
  @Exposed()
  @Eventually.Provides(GREETING, [])
  greeting() {
    return 'Hello';
  }

  @Exposed()
  @Eventually.Provides(eventual.intoSet(CHECKS), [GREETING])
  check(greeting: string) {
    return `${greeting} from ESM`;
  }
}

class Envelope extends ProductionComponent({
  dependencies: { card: Card },
  entryPoints: { card: CARD },
}) {}

class Postcard extends ProductionComponent({
  modules: [Cards],
  inputs: { name: NAME },
  entryPoints: { card: CARD },
}) {}

@Controller('envelope')
class Envelopes {
  @Get()
  show(@Produced(Envelope, 'card') enclosed: string, @Produced(Card, 'card') card: string) {
    return [enclosed, card];
  }
}

@Module({
  imports: [eventual.EventualModule.forRoot({ providers: [Greetings] }), FeatureModule],
  controllers: [Envelopes],
  providers: [...Envelope.providers, ...Postcard.providers],
})
class AppModule {}

const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false });
await app.listen(0, '127.0.0.1');
after(() => app.close());

async function get(path: string): Promise<[number, unknown]> {
  const response = await fetch((await app.getUrl()) + path, { headers: { connection: 'close' } });
  return [response.status, await response.json()];
}

test('two builds are loaded, with the same exports', () => {
  assert.notEqual(commonjsBuild.token, eventual.token);
  assert.deepEqual(Object.keys(commonjsBuild).sort(), Object.keys(eventual).sort());
});

test('graphs of both builds contribute to one set', () => {
  assert.deepEqual([...app.get(CHECKS)], ['Hello from ESM', 'Hello from CommonJS']);
});

test("one build reads the other's producer modules and components", async () => {
  assert.equal(await app.get(Postcard).produce('card', { name: 'Ann' }), 'Hello, Ann');
  const tested = await testComponent(Card).replace(GREETING, 'Hi').compile();
  assert.equal(await tested.produce('card', { name: 'Ann' }), 'Hi, Ann');
});

test("one build reads the other's producers and inputs", async () => {
  const guests = eventual.input('guests', eventual.from.caller<string[]>());
  const badges = eventual.each(guests, guest, badge);
  class Party extends ProductionComponent({ entryPoints: { badge, badges } }) {}
  const party = await testComponent(Party).compile();
  assert.equal(await party.produce('badge', { guest: 'Ann' }), 'ANN');
  assert.deepEqual(await party.produce('badges', { guests: ['Bo'] }), ['BO']);
});

test('a request is served by components of both builds', async () => {
  assert.deepEqual(await get('/card?name=Ann'), [200, ['Hello, Ann']]);
  assert.deepEqual(await get('/envelope?name=Bo'), [200, ['Hello, Bo', 'Hello, Bo']]);
  assert.equal((await get('/envelope'))[0], 400);
});

test('an error is an instance of its class in both builds, and of no other', async () => {
  const error: unknown = await app
    .get(Card)
    .produce('never', { name: 'Ann' })
    .catch((thrown: unknown) => thrown);
  for (const build of [eventual, commonjsBuild]) {
    assert.ok(error instanceof build.EventualError);
    assert.ok(error instanceof build.EventualTimeoutError);
    assert.equal(error instanceof build.EventualInputError, false);
  }
});
