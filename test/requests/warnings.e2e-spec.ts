import { describe, expect, it } from '@jest/globals';
import { All, Controller, DefaultValuePipe, Delete, Get, Head, Post } from '@nestjs/common';
import { ValidationPipe, type INestApplication, type Type } from '@nestjs/common';
import { LazyModuleLoader, ModuleRef, RouterModule } from '@nestjs/core';
import { Mutation, Query, Resolver } from '@nestjs/graphql';
import { EventualModule, from, optional, Produced, ProductionComponent } from 'nestjs-eventual';
import { ProductionRun, token, type RequestSource } from 'nestjs-eventual';
import { moduleOf, start } from '../../libs/eventual/test-support/application.fixture.js';
import { createApp, RecordingLogger } from '../../libs/eventual/test-support/harness.fixture.js';
import { problemsOf } from '../../libs/eventual/test-support/wiring.fixture.js';
import { serve, type ServerOptions } from './server.fixture.js';

const ID = token<string>('id');

function orders(source: RequestSource<string | undefined>, settings: object = {}) {
  class Orders extends ProductionComponent({
    inputs: { id: ID },
    request: { id: source },
    entryPoints: { id: ID },
    ...settings,
  }) {}
  return Orders;
}

async function warningsOf(options: ServerOptions) {
  return (await serve('fastify', options)).logger.eventual('warn');
}

describe('a write whose onDisconnect nobody has set', () => {
  const warning = (route: string, what: string) =>
    `Routes.${route} handles ${what}, and its run of Orders is cancelled if the client leaves, which can leave a write half done.
Fix: Set onDisconnect: 'cancel-reads' in EventualModule.forRoot() or on Orders, to let it finish. To keep cancelling, set 'cancel'.`;
  const WARNINGS = [
    warning('create', 'POST'),
    warning('remove', 'DELETE'),
    warning('any', 'every HTTP method'),
  ];

  function shop(settings: object = {}) {
    const Orders = orders(from.query('id'), settings);
    @Controller()
    class Routes {
      @Get() read(@Produced(Orders, 'id') _: unknown) {}
      @Head('head') head(@Produced(Orders, 'id') _: unknown) {}
      @Post('plain') plain() {}
      @Post() create(@Produced(Orders, 'id') _a: unknown, @Produced(Orders, 'id') _b: unknown) {}
      @Delete() remove(@ProductionRun(Orders) _: unknown) {}
      @All('any') any(@Produced(Orders, 'id') _: unknown) {}
    }
    return { controllers: [Routes], providers: Orders.providers };
  }
  const withAsyncRoot = (settings: object, logger?: RecordingLogger, made = {}) => {
    const root = EventualModule.forRootAsync({ ...settings, useFactory: () => made });
    return start(moduleOf({ ...shop(), imports: [root] }), logger);
  };

  it('gets one warning for each route', async () => {
    expect((await warningsOf(shop())).sort()).toEqual([...WARNINGS].sort());
  });

  it('gets one for a mutation, and none for a query', async () => {
    const Orders = orders(from.query('id'));
    @Resolver()
    class Routes {
      @Query('order') read(@Produced(Orders, 'id') _: unknown) {}
      @Mutation('order') write(@Produced(Orders, 'id') _: unknown) {}
    }
    const providers = [Routes, ...Orders.providers];
    expect(await warningsOf({ providers })).toEqual([warning('write', 'a mutation')]);
  });

  it('gets none once the root or the component has any setting', async () => {
    const root = { onDisconnect: 'cancel', strict: true } as const;
    expect(await warningsOf({ ...shop(), root })).toEqual([]);
    expect(await warningsOf(shop({ onDisconnect: 'finish' }))).toEqual([]);
    const logger = new RecordingLogger();
    await withAsyncRoot(root, logger);
    expect(logger.eventual('warn')).toEqual([]);
  });

  it('is an error under strict, given to forRoot or forRootAsync', async () => {
    const errors = WARNINGS.map((each) => `(unset-disconnect) ${each}`).sort();
    for (const attempt of [
      () => createApp(shop(), { strict: true }),
      () => withAsyncRoot({ strict: true }),
    ]) {
      expect((await problemsOf(attempt())).split('\n\n').sort()).toEqual(errors);
    }
  });

  it('refuses settings that make no sense, or that come from the factory', async () => {
    expect(await problemsOf(withAsyncRoot({ strict: 'yes', onDisconnect: 'cancel' }))).toBe(
      `(invalid-option) EventualModule.forRootAsync() has strict: "yes".
Fix: Set strict to true or false.`,
    );
    expect(await problemsOf(createApp({}, { onDisconnect: 'wait' as never }))).toBe(
      `(invalid-option) EventualModule.forRoot() has onDisconnect: "wait".
Fix: Set onDisconnect to 'cancel', 'finish' or 'cancel-reads'.`,
    );
    expect(await problemsOf(withAsyncRoot({}, undefined, { strict: true }))).toBe(
      `(invalid-option) The factory of forRootAsync() has the unknown option strict.
Fix: Give it to forRootAsync() beside useFactory, where \`eventual check\` can see it.`,
    );
  });
});

describe('a warning in a lazily loaded module', () => {
  const Orders = orders(from.body(new ValidationPipe()));
  const lazy = () => moduleOf({ providers: Orders.providers });
  const WARNING = /The input "id" of Orders is not checked/;

  it('is logged as it loads, and not again for another module', async () => {
    const logger = new RecordingLogger();
    const loader = (await createApp({}, {}, logger)).get(LazyModuleLoader);
    await loader.load(lazy);
    await loader.load(lazy);
    expect(logger.eventual('warn')).toEqual([expect.stringMatching(WARNING)]);
  });

  it('is logged too for a component that ModuleRef.create builds', async () => {
    const logger = new RecordingLogger();
    await (await createApp({}, {}, logger)).get(ModuleRef).create(Orders);
    expect(logger.eventual('warn')).toEqual([expect.stringMatching(WARNING)]);
  });

  it('fails the load under strict', async () => {
    const loader = (await createApp({}, { strict: true })).get(LazyModuleLoader);
    expect(await problemsOf(loader.load(lazy))).toMatch(WARNING);
  });
});

describe('from.param', () => {
  const warning = (path: string) =>
    `Routes.show needs the input "id" of Orders, which is from.param('id'), but its route ${path} has no such parameter. Requests to it get a 400.
Fix: Add :id to the route, read another parameter, or make the input optional.`;

  function route(path: string | string[], Orders = orders(from.param('id')), base = 'orders') {
    @Controller(base)
    class Routes {
      @Get(path) show(@Produced(Orders, 'id') _: unknown) {}
    }
    return { controllers: [Routes as Type], providers: Orders.providers };
  }
  const prefixed = (exclude: string[]) => (app: INestApplication) =>
    app.setGlobalPrefix('shops/:id', { exclude });

  it('warns of a route that lacks the parameter, on any of its paths', async () => {
    expect(await warningsOf(route(':idea'))).toEqual([warning('/orders/:idea')]);
    expect(await warningsOf(route([':id', 'latest']))).toEqual([warning('/orders/latest')]);
  });

  it('fails app.init() under strict', async () => {
    expect(await problemsOf(serve('fastify', { ...route(':sku'), root: { strict: true } }))).toBe(
      `(missing-parameter) ${warning('/orders/:sku')}`,
    );
  });

  it('counts the controller, RouterModule and the global prefix', async () => {
    const feature = moduleOf(route('lines'));
    const router = RouterModule.register([
      { path: 'shops/:id', children: [{ path: 'all', children: [feature] }] },
    ]);
    expect(await warningsOf(route('lines', undefined, 'orders/:id'))).toEqual([]);
    expect(await warningsOf({ imports: [feature, router] })).toEqual([]);
    expect(await warningsOf({ ...route('lines'), configure: prefixed([]) })).toEqual([]);
  });

  it('does not count a prefix from which the route is excluded', async () => {
    const configure = prefixed(['orders/lines']);
    expect(await warningsOf({ ...route('lines'), configure })).toEqual([warning('/orders/lines')]);
  });

  it('passes over an optional input, a default, a wildcard, and a process with no routes', async () => {
    const mayLack = orders(from.param('id'), {
      inputs: { id: optional(ID) },
      entryPoints: { id: optional(ID) },
    });
    const hasDefault = orders(from.param('id', new DefaultValuePipe('new')));
    expect(await warningsOf(route('lines', mayLack))).toEqual([]);
    expect(await warningsOf(route('lines', hasDefault))).toEqual([]);
    expect(await warningsOf(route('*', orders(from.param('*'))))).toEqual([]);
    await expect(createApp(route('lines'), { strict: true })).resolves.toBeDefined();
  });

  it('warns for a whole run only if every entry point needs the input', async () => {
    const routeFor = (Orders: ReturnType<typeof orders>) => {
      @Controller('orders')
      class Routes {
        @Get() show(@ProductionRun(Orders) _: unknown) {}
      }
      return { controllers: [Routes], providers: Orders.providers };
    };
    const entryPoints = { id: ID, other: optional(token('other')) };
    expect(await warningsOf(routeFor(orders(from.param('id'))))).toEqual([warning('/orders')]);
    expect(await warningsOf(routeFor(orders(from.param('id'), { entryPoints })))).toEqual([]);
  });
});
