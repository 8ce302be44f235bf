// The code of docs/observability.md.
import { expect, it, jest } from '@jest/globals';
import { Controller, Get, Injectable, Logger, Module } from '@nestjs/common';
import type { CanActivate, ExecutionContext, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { EventualModule, Produced, type EventualEvent, type Monitor } from 'nestjs-eventual';
// #region inspector
import { InspectorModule } from 'nestjs-eventual/inspect';
// #endregion
// #region otel
import { OpenTelemetryModule } from 'nestjs-eventual/otel';
// #endregion
// #region server-timing
import { ServerTimingModule } from 'nestjs-eventual/otel';
// #endregion
import request from 'supertest';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { componentOf } from './apps/generated.js';
import { onFakeClock } from './clock.fixture.js';

const Report = componentOf('Report', [{ name: 'total', needs: [], time: 600 }]);

@Controller()
class Reports {
  @Get() report(@Produced(Report, 'last') _: void) {}
}

async function start(module: Type) {
  const root = { module, controllers: [Reports], providers: Report.providers };
  const app = closeAfterTest(
    await NestFactory.create(root, { logger: false, abortOnError: false }),
  );
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return (path: string, headers = {}) => onFakeClock(() => request(url).get(path).set(headers));
}

it('a monitor logs slow methods', async () => {
  // #region monitor
  @Injectable()
  class SlowMethods implements Monitor {
    private readonly logger = new Logger('SlowMethods');

    onEvent(event: EventualEvent) {
      if (event.type === 'method.succeeded' && event.duration > 500) {
        this.logger.warn(`${event.method.name} took ${Math.round(event.duration)} ms`);
      }
    }
  }

  @Module({ imports: [EventualModule.forRoot({ monitors: [SlowMethods] })] })
  class AppModule {}
  // #endregion

  const warn = jest.spyOn(Logger.prototype, 'warn');
  await (
    await start(AppModule)
  )('/');
  expect(warn.mock.calls).toEqual([['ReportProducers.total took 600 ms']]);
  warn.mockRestore();
});

it('OpenTelemetryModule is harmless until an SDK is started', async () => {
  // #region otel
  @Module({ imports: [EventualModule.forRoot(), OpenTelemetryModule] })
  class AppModule {}
  // #endregion

  const error = jest.spyOn(Logger.prototype, 'error');
  expect((await (await start(AppModule))('/')).status).toBe(200);
  expect(error).not.toHaveBeenCalled();
  error.mockRestore();
});

const isOperator = (context: ExecutionContext) =>
  context.switchToHttp().getRequest().headers.role === 'operator';

it('operators get Server-Timing', async () => {
  // #region server-timing
  @Module({
    imports: [
      EventualModule.forRoot(),
      ServerTimingModule.forRoot({ when: (context) => isOperator(context) }),
    ],
  })
  class AppModule {}
  // #endregion

  const get = await start(AppModule);
  expect((await get('/')).headers).not.toHaveProperty('server-timing');
  expect((await get('/', { role: 'operator' })).headers['server-timing']).toBe(
    'Report;dur=600.0, ReportProducers.total;dur=600.0',
  );
});

it('operators get the inspector', async () => {
  class OperatorGuard implements CanActivate {
    canActivate = isOperator;
  }

  // #region inspector
  @Module({
    imports: [EventualModule.forRoot(), InspectorModule.forRoot({ guards: [OperatorGuard] })],
  })
  class AppModule {}
  // #endregion

  const get = await start(AppModule);
  expect((await get('/eventual')).status).toBe(403);
  expect((await get('/eventual', { role: 'operator' })).status).toBe(200);
});
