import type { NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { withRollback } from 'nestjs-eventual';
import { AppModule } from './app.module.js';

export async function createApp(options?: NestApplicationOptions): Promise<NestFastifyApplication> {
  const adapter = new FastifyAdapter({ bodyLimit: 16 * 1024, requestTimeout: 30_000 });
  const app = await withRollback(() =>
    NestFactory.create<NestFastifyApplication>(AppModule, adapter, {
      abortOnError: false,
      // Fastify parses JSON by itself; Nest would add HTML forms.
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
  adapter.getInstance().get('/', (_request, reply) => reply.redirect('/docs'));
  return app;
}
