import { afterEach, expect, it, jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { GuardsConsumer } from '@nestjs/core/guards/guards-consumer.js';
import { InterceptorsConsumer } from '@nestjs/core/interceptors/interceptors-consumer.js';
import { Produced, ProductionComponent } from 'nestjs-eventual';
import { rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';
import { Connection, Pool, PoolProducers } from './pool.fixture.js';
import { serve, type ServerOptions } from './server.fixture.js';

class Work extends ProductionComponent({
  modules: [PoolProducers],
  entryPoints: { connection: Connection },
}) {}

@Controller()
class Routes {
  @Get()
  id(@Produced(Work, 'connection') { id }: Connection) {
    return { id };
  }
}

// What the library finds and wraps in this file: Nest's own methods, unless a test says otherwise.
type Method = (...args: unknown[]) => unknown;
const nestsIntercept = InterceptorsConsumer.prototype.intercept as Method;
const intercept = jest.fn(nestsIntercept);
const tryActivate = jest.fn(GuardsConsumer.prototype.tryActivate as Method);
Object.assign(InterceptorsConsumer.prototype, { intercept });
Object.assign(GuardsConsumer.prototype, { tryActivate });

const undo: (() => void)[] = [];
afterEach(() => undo.splice(0).forEach((each) => each()));

function replace<Target extends object>(target: Target, name: keyof Target, value: unknown) {
  const original = target[name];
  Object.assign(target, { [name]: value });
  undo.push(() => (target[name] = original));
}

const start = (root?: ServerOptions['root']) =>
  serve('express', { root, controllers: [Routes], providers: [Pool, ...Work.providers] });

const REMEDY =
  'Keep @nestjs/core and its subpaths out of any bundle, install one copy of it, and use a version that nestjs-eventual supports.';

it('warns of nothing on Nest as it is', async () => {
  const { http, logger } = await start({ strict: true });
  await http.get('/').expect(200, { id: 1 });
  expect(logger.eventual('warn')).toEqual([]);
});

it('passes on arguments that it does not know, and takes a result that is no promise', async () => {
  await start();
  const args = [{ httpVersion: '1.1' }];
  const method = () => {};
  tryActivate.mockImplementationOnce((...given) => given.at(-1));
  expect((new GuardsConsumer().tryActivate as Method)([], args, {}, method, 'http', 'new')).toBe(
    'new',
  );

  intercept.mockImplementationOnce((...given) => (given[4] as Method)(given.at(-1)));
  const handler = (extra: string) => `handled ${extra}`;
  const call = new InterceptorsConsumer().intercept as Method;
  expect(await call([], args, {}, method, handler, 'http', 'new')).toBe('handled new');
});

it('leaves a call of another shape untouched', async () => {
  await start();
  const options = { interceptors: [] };
  intercept.mockImplementationOnce((...given) => given);
  expect((new InterceptorsConsumer().intercept as Method)(options)).toEqual([options]);
});

it('says at start-up that the application uses another copy of a consumer', async () => {
  const { fromContainer } = ExternalContextCreator;
  replace(ExternalContextCreator, 'fromContainer', (container: never) =>
    Object.assign(fromContainer(container) as object, { interceptorsConsumer: {} }),
  );
  const message =
    "Nest's InterceptorsConsumer could not be wrapped, so values may be disposed while a handler is still using them.";
  const { logger } = await start();
  expect(logger.eventual('warn')).toEqual([expect.stringContaining(message)]);
  expect(await rejectionOf(start({ strict: true }))).toMatchObject({
    problems: [{ kind: 'nest-internals', message, remedy: REMEDY }],
  });
});

it('says once that a request has passed the wrapper by', async () => {
  const { http, logger } = await start();
  replace(InterceptorsConsumer.prototype, 'intercept', nestsIntercept);
  await http.get('/').expect(200, { id: 1 });
  await http.get('/').expect(200, { id: 2 });
  expect(logger.eventual('warn')).toEqual([
    'Nest called Routes.id without the wrapper that tells Work when a handler is done, ' +
      `so values may be disposed while a handler is still using them. ${REMEDY}`,
  ]);
});
