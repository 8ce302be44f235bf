import { afterEach, describe, expect, it } from '@jest/globals';
import { Controller, Get, Inject, Injectable, Module, Scope, UseGuards } from '@nestjs/common';
import type { ExecutionContext, MiddlewareConsumer, Type } from '@nestjs/common';
import { ContextIdFactory, REQUEST, type ContextId } from '@nestjs/core';
import { Produced, ProductionComponent, scoped } from 'nestjs-eventual';
import { PLATFORMS, serve, type Platform } from './server.fixture.js';

interface Request {
  readonly headers?: Record<string, string>;
  readonly tenant?: string;
}

let made = 0;

@Injectable({ scope: Scope.REQUEST })
class Visit {
  readonly id = ++made;
  marked = false;
  constructor(@Inject(REQUEST) readonly request: Request) {}
}

@Injectable({ scope: Scope.REQUEST, durable: true })
class Tenant {
  readonly id = ++made;
  constructor(@Inject(REQUEST) readonly payload: Request) {}
}

const entryPoints = { visit: scoped(Visit), tenant: scoped(Tenant) };
class First extends ProductionComponent({ entryPoints }) {}
class Second extends ProductionComponent({ entryPoints }) {}

@Injectable()
class Marker {
  constructor(private readonly visit: Visit) {}

  use(_request: unknown, _response: unknown, next: () => void) {
    this.visit.marked = true;
    next();
  }
}

@Injectable()
class MarkingGuard {
  constructor(private readonly second: Second) {}

  async canActivate(context: ExecutionContext) {
    return ((await this.second.forContext(context).get('visit')).marked = true);
  }
}

@Controller()
class Singleton {
  @Get(['plain', 'middleware'])
  visit(@Produced(First, 'visit') { id, marked, request }: Visit) {
    return { id, marked, name: request.headers?.name };
  }

  @Get('guarded')
  @UseGuards(MarkingGuard)
  guarded(@Produced(First, 'visit') { marked }: Visit) {
    return { marked };
  }

  @Get('tenant')
  tenant(@Produced(First, 'tenant') { id, payload }: Tenant) {
    return { id, tenant: payload.tenant };
  }
}

@Controller()
class PerRequest {
  constructor(private readonly own: Visit) {}

  @Get('per-request')
  same(@Produced(First, 'visit') visit: Visit) {
    return { same: visit === this.own };
  }
}

@Controller()
class PerTenant {
  constructor(private readonly own: Tenant) {}

  @Get('per-tenant')
  same(@Produced(First, 'tenant') tenant: Tenant) {
    return { same: tenant === this.own, id: tenant.id };
  }
}

@Module({
  controllers: [Singleton, PerRequest, PerTenant],
  providers: [Visit, Tenant, ...First.providers, ...Second.providers],
})
class Feature {
  configure(consumer: MiddlewareConsumer) {
    consumer.apply(Marker as Type).forRoutes('middleware');
  }
}

const start = (platform: Platform) => serve(platform, { imports: [Feature] });

function groupByTenant() {
  const trees = new Map<string, ContextId>();
  ContextIdFactory.apply({
    attach(contextId, request: Request) {
      const tenant = request.headers?.tenant ?? 'none';
      if (!trees.has(tenant)) trees.set(tenant, ContextIdFactory.create());
      return {
        resolve: ({ isTreeDurable }) => (isTreeDurable ? trees.get(tenant)! : contextId),
        payload: { tenant },
      };
    },
  });
}
afterEach(() => ContextIdFactory.apply(undefined as never));

describe.each(PLATFORMS)('scoped() on %s', (platform) => {
  it('makes an instance for each request, which is given that request', async () => {
    const { http } = await start(platform);
    const ada = (await http.get('/plain').set('name', 'ada')).body;
    const bob = (await http.get('/plain').set('name', 'bob')).body;
    expect([ada.name, bob.name, bob.id - ada.id]).toEqual(['ada', 'bob', 1]);
  });

  it('gives the instance that a controller, a middleware or another component has', async () => {
    const { http } = await start(platform);
    await http.get('/per-request').expect({ same: true });
    await http.get('/guarded').expect({ marked: true });
    expect((await http.get('/middleware')).body.marked).toBe(true);
    expect((await http.get('/plain')).body.marked).toBe(false);
  });

  it("gives a durable provider its tenant's payload, and shares it within the tenant", async () => {
    groupByTenant();
    const { http } = await start(platform);
    const get = async (path: string, tenant: string) =>
      (await http.get(path).set({ tenant }).expect(200)).body;
    const north = await get('/tenant', 'north');
    expect(north.tenant).toBe('north');
    expect(await get('/tenant', 'north')).toEqual(north);
    expect(await get('/per-tenant', 'north')).toEqual({ same: true, id: north.id });
    expect(await get('/tenant', 'south')).toMatchObject({ id: north.id + 1, tenant: 'south' });
  });
});

it('gives each run outside a request a context of its own', async () => {
  const first = (await start('fastify')).app.get(First);
  expect(await first.produce('visit')).not.toBe(await first.produce('visit'));
});

it('does not show a run outside a request to a ContextIdStrategy, which expects one', async () => {
  ContextIdFactory.apply({
    attach: (contextId, request: Request) => ({
      resolve: () => contextId,
      payload: { tenant: request.headers!.tenant },
    }),
  });
  const first = (await start('fastify')).app.get(First);
  await using run = first.start({});
  const [visit, tenant] = [await run.get('visit'), await run.get('tenant')];
  expect(tenant.payload).toBe(visit.request);
  expect(await first.produce('tenant')).not.toBe(tenant);
});
