import type { NestModule } from './records.js';

/**
 * Puts a global module's shutdown hooks after those of every other module. Nest orders modules by
 * their distance from the root. Nest 10 shuts the nearest down last; later versions the farthest,
 * and they put all global modules at one greatest distance.
 */
export function shutDownLast(module: NestModule): void {
  module.distance = module.distance >= Number.MAX_VALUE ? Infinity : -1;
}
