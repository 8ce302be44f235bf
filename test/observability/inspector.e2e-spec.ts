import { createHash } from 'node:crypto';
import { afterEach, describe, expect, it } from '@jest/globals';
import { Inject, Injectable, Module, VersioningType } from '@nestjs/common';
import type { CallHandler, ExecutionContext, INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import type { GraphDescription } from 'nestjs-eventual';
import { InspectorModule, type InspectorOptions } from 'nestjs-eventual/inspect';
import { map } from 'rxjs';
import request from 'supertest';
import { createApp, rejectionOf } from '../../libs/eventual/test-support/harness.fixture.js';
import { PLATFORMS, serve } from './http-app.fixture.js';
import { Infrastructure, Trip } from './trip.fixture.js';

const PATHS = ['', '/graphs', '/runs', '/kept', '/statistics', '/runs/1'].map(
  (path) => `/eventual${path}`,
);

describe.each(PLATFORMS)('on %s, the inspector', (platform) => {
  async function client(options?: InspectorOptions, prepare?: (app: INestApplication) => unknown) {
    const { url } = await serve(platform, {
      root: { providers: [Infrastructure] },
      imports: [InspectorModule.forRoot(options)],
      providers: Trip.providers,
      prepare,
    });
    return request(url);
  }

  it('is off unless imported', async () => {
    const { url } = await serve(platform, {});
    for (const path of PATHS) await request(url).get(path).expect(404);
  });

  it('serves one page that may load nothing else, with the licence of dagre', async () => {
    const { text, headers } = await (
      await client()
    )
      .get('/eventual')
      .expect('Content-Type', /^text\/html/);
    const script = /<script>(.*)<\/script>/s.exec(text)![1];
    const hash = createHash('sha256').update(script).digest('base64');
    expect(headers['content-security-policy']).toContain(
      `default-src 'none'; script-src 'sha256-${hash}'`,
    );
    expect(script).toContain('Copyright (c) 2012-2014 Chris Pettitt');
  });

  it('is found with a slash at the end too, below a prefix and with its query', async () => {
    const guard = {
      canActivate: (context: ExecutionContext) =>
        context.switchToHttp().getRequest().query.key === 'open',
    };
    const http = await client({ guards: [guard] }, (app) => app.setGlobalPrefix('api'));
    await http
      .get('/api/eventual/?key=open')
      .redirects(1)
      .expect(200)
      .expect('Content-Type', /^text\/html/);
    await http.get('/api/eventual/').redirects(1).expect(403);
    await http.get('/other/eventual/').expect(404);
  });

  it('describes the boot graph and each component', async () => {
    const { body } = await (
      await client()
    )
      .get('/eventual/graphs')
      .expect('Cache-Control', 'no-store');
    const graphs = body as GraphDescription[];
    expect(graphs.map(({ name }) => name)).toEqual(['boot', 'Trip']);
    expect(graphs[1].subcomponents[0].graph.name).toBe('Stay');
  });

  it('answers 404 for a run that it does not have', async () => {
    const http = await client();
    for (const id of ['0', '1e99', 'x', '__proto__'])
      await http.get(`/eventual/runs/${id}`).expect(404);
  });

  it('puts its guards, which Nest builds, before the page and all its data', async () => {
    @Module({ providers: [{ provide: 'password', useValue: 'sesame' }], exports: ['password'] })
    class PasswordModule {}
    @Injectable()
    class Operators {
      constructor(@Inject('password') private readonly password: string) {}

      canActivate(context: ExecutionContext) {
        return context.switchToHttp().getRequest().headers.authorization === this.password;
      }
    }
    const http = await client({ guards: [Operators], imports: [PasswordModule] });
    for (const path of PATHS) await http.get(path).expect(403);
    for (const path of PATHS.slice(0, -1))
      await http.get(path).set('Authorization', 'sesame').expect(200);
  });

  it("is behind the application's global guards", async () => {
    const http = await client({}, (app) => app.useGlobalGuards({ canActivate: () => false }));
    for (const path of PATHS) await http.get(path).expect(403);
  });

  it('follows the prefix, and is left alone by versions, interceptors and OpenAPI', async () => {
    let documented: string[] | undefined;
    const http = await client({ path: '/ops/graphs/' }, (app) => {
      app
        .setGlobalPrefix('api')
        .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });
      app.useGlobalInterceptors({
        intercept: (_, next: CallHandler) => next.handle().pipe(map((data) => ({ data }))),
      });
      documented = Object.keys(
        SwaggerModule.createDocument(app, new DocumentBuilder().build()).paths,
      );
    });
    const { body } = await http.get('/api/ops/graphs/runs');
    expect(body).toMatchObject([{ kind: 'boot' }]);
    expect(documented).toEqual([]);
  });
});

describe('the inspector refuses to mount', () => {
  const { NODE_ENV } = process.env;
  afterEach(() => void (process.env.NODE_ENV = NODE_ENV));

  it('in production without a guard, even if NODE_ENV is set after the import', async () => {
    const [open, guarded] = [[], [{ canActivate: () => true }]].map((guards) =>
      InspectorModule.forRoot({ guards }),
    );
    process.env.NODE_ENV = 'production';
    const error = await rejectionOf(createApp({ imports: [open] }));
    expect(error).toMatchObject({ code: 'EVENTUAL_WIRING' });
    expect(error.message).toContain(
      'InspectorModule.forRoot() has no guards, and NODE_ENV is production',
    );
    await expect(createApp({ imports: [guarded] })).resolves.toBeDefined();
  });

  it('with a guard that is undefined, as after a circular import', () => {
    expect(() => InspectorModule.forRoot({ guards: [undefined as never] })).toThrow(
      'Invalid guard',
    );
  });

  it.each([0, 1.5, NaN, Infinity])('with runs: %d', async (runs) => {
    const error = await rejectionOf(createApp({ imports: [InspectorModule.forRoot({ runs })] }));
    expect(error.message).toContain('Set runs to a whole number from 1 up.');
  });
});
