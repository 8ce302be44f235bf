import type { INestApplication, Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import request from 'supertest';
import { closeAfterTest } from '../../libs/eventual/test-support/harness.fixture.js';

export async function serve(module: Type) {
  const options = { abortOnError: false, logger: false } as const;
  return listen(await NestFactory.create(module, new FastifyAdapter(), options));
}

export async function listen(app: INestApplication) {
  await closeAfterTest(app).listen(0, '127.0.0.1');
  return { app, http: request(app.getHttpServer()) };
}
