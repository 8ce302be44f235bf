import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { NodeAdapter } from '@nestjs/platform-node';
import { EventualModule, type EventualRootOptions } from 'nestjs-eventual';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';

export const PLATFORMS = ['Fastify', 'Express', 'Node'] as const;

const ADAPTERS = { Fastify: FastifyAdapter, Express: ExpressAdapter, Node: NodeAdapter };

interface Setup extends ModuleMetadata {
  readonly root?: EventualRootOptions;
  readonly prepare?: (app: INestApplication) => unknown;
}

/** An application that listens on loopback until the test ends. */
export async function serve(
  platform: (typeof PLATFORMS)[number],
  { root, prepare, imports = [], ...metadata }: Setup,
) {
  @Module({
    ...metadata,
    imports: [EventualModule.forRoot({ shutdownTimeout: 0, ...root }), ...imports],
  })
  class AppModule {}
  const adapter = new ADAPTERS[platform]();
  const options = { logger: false, abortOnError: false, forceCloseConnections: true } as const;
  const app = closeAfterTest(await NestFactory.create(AppModule, adapter, options));
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  return { app, url: await app.getUrl() };
}
