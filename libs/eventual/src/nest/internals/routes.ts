import { RequestMethod } from '@nestjs/common';
import { RouterModule, type ApplicationConfig, type Routes } from '@nestjs/core';
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js';
import { inherited } from '../../declare/nest-metadata.js';
import type { NestModule } from './records.js';

/** The paths that a controller and its handler give to a route, as one text. */
export function routeOf(controller: object, handler: object): string {
  return [controller, handler].map((target) => String(inherited('path', target))).join('/');
}

/** Such as `POST`, or `ALL`. A handler that is no HTTP route has none. */
export function httpMethodOf(handler: object): string | undefined {
  return RequestMethod[Reflect.getMetadata('method', handler) as RequestMethod];
}

export function isMutation(controller: object, handler: object): boolean {
  const key = 'graphql:resolver_type';
  return (Reflect.getMetadata(key, handler) ?? Reflect.getMetadata(key, controller)) === 'Mutation';
}

/** Read from the routes as they were given, since a preview does not build `RouterModule`. */
export function modulePathsOf(modules: readonly NestModule[]): Map<unknown, string> {
  const paths = new Map<unknown, string>();
  const add = (routes: NonNullable<Routes[number]['children']>, above: string): void => {
    for (const route of routes) {
      if (typeof route === 'function') {
        paths.set(route, above);
        continue;
      }
      const path = `${above}/${route.path ?? ''}`.replace(/\/+/g, '/');
      if (route.module) paths.set(route.module, path);
      add(route.children ?? [], path);
    }
  };
  for (const { metatype, providers } of modules) {
    if (metatype !== RouterModule) continue;
    for (const { instance } of providers.values())
      if (Array.isArray(instance)) add(instance as Routes, '');
  }
  return paths;
}

/** Each whole path that the handler answers, but for its version. */
export function pathsOf(
  config: ApplicationConfig,
  modulePath: string | undefined,
  controller: object,
  handler: object,
): string[] {
  const [ctrlPath, methodPath] = [controller, handler].map(
    (target) => Reflect.getMetadata('path', target) as string,
  );
  return new RoutePathFactory(config).create(
    { globalPrefix: config.getGlobalPrefix(), modulePath, ctrlPath, methodPath },
    Reflect.getMetadata('method', handler) as RequestMethod,
  );
}
