// The code of docs/observability.md.
import { expect, it, jest } from '@jest/globals';
import { Controller, Get, Logger, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Produced } from 'nestjs-eventual';
import request from 'supertest';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';
import { componentOf } from './apps/generated.js';
import { onFakeClock } from './clock.fixture.js';
import { AppModule as Inspected } from './examples/inspector.js';
import { AppModule as Monitored } from './examples/monitor.js';
import { AppModule as Traced } from './examples/open-telemetry.js';
import { AppModule as Timed } from './examples/server-timing.js';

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
  // Stands in for authentication.
  app.use(
    (request: { headers: { role?: string }; user?: object }, _: unknown, next: () => void) => {
      request.user = { role: request.headers.role };
      next();
    },
  );
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return (path: string, headers = {}) => onFakeClock(() => request(url).get(path).set(headers));
}

it('a monitor logs slow methods', async () => {
  const warn = jest.spyOn(Logger.prototype, 'warn');
  await (
    await start(Monitored)
  )('/');
  expect(warn.mock.calls).toEqual([['ReportProducers.total took 600 ms']]);
  warn.mockRestore();
});

it('OpenTelemetryModule is harmless until an SDK is started', async () => {
  const error = jest.spyOn(Logger.prototype, 'error');
  expect((await (await start(Traced))('/')).status).toBe(200);
  expect(error).not.toHaveBeenCalled();
  error.mockRestore();
});

it('operators get Server-Timing', async () => {
  const get = await start(Timed);
  expect((await get('/')).headers).not.toHaveProperty('server-timing');
  expect((await get('/', { role: 'operator' })).headers['server-timing']).toBe(
    'Report;dur=600.0, ReportProducers.total;dur=600.0',
  );
});

it('operators get the inspector', async () => {
  const get = await start(Inspected);
  expect((await get('/eventual')).status).toBe(403);
  expect((await get('/eventual', { role: 'operator' })).status).toBe(200);
});
