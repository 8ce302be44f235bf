import {
  Module,
  Scope,
  type INestApplicationContext,
  type ModuleMetadata,
  type Provider,
} from '@nestjs/common';
import { ContextIdFactory, NestFactory } from '@nestjs/core';
import type { Task } from '../measure.js';
import type { Methods, Shape } from '../shapes.js';

export function moduleOf(metadata: ModuleMetadata): new () => object {
  @Module(metadata)
  class BenchModule {}
  return BenchModule;
}

export function createContext(metadata: ModuleMetadata): Promise<INestApplicationContext> {
  return NestFactory.createApplicationContext(moduleOf(metadata), {
    logger: false,
    abortOnError: false,
  });
}

export const resultToken = ({ inputs }: Shape): string => `n${inputs.length - 1}`;

export function factories(shape: Shape, methods: Methods, scope: Scope): Provider[] {
  return shape.inputs.map((needs, node) => ({
    provide: `n${node}`,
    inject: needs.map((need) => `n${need}`),
    useFactory: methods[`n${node}`].bind(methods),
    scope,
  }));
}

export async function requestScope(shape: Shape, methods: Methods): Promise<Task> {
  const app = await createContext({ providers: factories(shape, methods, Scope.REQUEST) });
  const result = resultToken(shape);
  return () => app.resolve(result, ContextIdFactory.create());
}
