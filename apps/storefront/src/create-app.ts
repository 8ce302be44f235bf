import { type NestApplicationOptions, UnsupportedMediaTypeException } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { withRollback } from 'nestjs-eventual';
import { AppModule } from './app.module.js';

export async function createApp(options?: NestApplicationOptions): Promise<NestFastifyApplication> {
  const app = await withRollback(() =>
    NestFactory.create<NestFastifyApplication>(AppModule, createAdapter(), {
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
  return app;
}

function createAdapter(): FastifyAdapter {
  const adapter = new FastifyAdapter({ bodyLimit: 16 * 1024, requestTimeout: 30_000 });
  const fastify = adapter.getInstance();
  fastify.get('/', (_request, reply) => reply.redirect('/docs'));
  fastify.removeContentTypeParser('text/plain');
  fastify.addContentTypeParser('*', (_request, _body, done) =>
    done(new UnsupportedMediaTypeException('Send JSON, with Content-Type: application/json')),
  );
  return adapter;
}
