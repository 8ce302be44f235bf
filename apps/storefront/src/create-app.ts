import type { NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { withRollback } from 'nestjs-eventual';
import { AppModule } from './app.module.js';
import { acceptOnlyJson } from './http/json-body.js';
import { tidyQueries } from './http/query.js';
import { explainUnencodedUrls } from './http/unencoded-url.js';

export async function createApp(options?: NestApplicationOptions): Promise<NestFastifyApplication> {
  const app = await withRollback(() =>
    NestFactory.create<NestFastifyApplication>(AppModule, createAdapter(), {
      abortOnError: false,
      // The adapter has its own parser for JSON; Nest would add one for HTML forms.
      bodyParser: false,
      ...options,
    }),
  );

  const about = new DocumentBuilder()
    .setTitle('Storefront')
    .setDescription('The demo of nestjs-eventual. Its products, reviews and rates are invented.')
    .addBearerAuth({ type: 'http', bearerFormat: 'opaque' })
    .build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, about));
  return app;
}

function createAdapter(): FastifyAdapter {
  const adapter = new FastifyAdapter({ bodyLimit: 16 * 1024, requestTimeout: 30_000 });
  const fastify = adapter.getInstance();
  fastify.get('/', (_request, reply) => reply.redirect('/docs'));
  acceptOnlyJson(fastify);
  tidyQueries(fastify);
  explainUnencodedUrls(fastify.server);
  return adapter;
}
