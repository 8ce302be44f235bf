import { inherited } from '../../declare/nest-metadata.js';

/** The paths that a controller and its handler give to a route, as one text. */
export function routeOf(controller: object, handler: object): string {
  return [controller, handler].map((target) => String(inherited('path', target))).join('/');
}
