import type { Task } from '../measure.js';
import type { Methods, Shape } from '../shapes.js';
import { byHand } from './by-hand.js';
import { awilix, effect, inversify } from './containers.js';
import { eventual } from './eventual.js';
import { requestScope } from './nest.js';
import { producers } from './producers.js';

export const BY_HAND = 'Hand-written promises';
export const OURS = 'nestjs-eventual';

/** Every in-process contender, on the methods of one class. */
export async function contenders(
  shape: Shape,
  type: new () => Methods,
): Promise<Record<string, Task>> {
  const methods = new type();
  return {
    [BY_HAND]: byHand(shape, methods),
    [`${OURS}, decorators`]: await eventual(shape, type),
    [`${OURS}, \`producer\``]: await producers(shape, methods),
    Inversify: inversify(shape, methods),
    Awilix: awilix(shape, methods),
    'Effect layers': effect(shape, methods),
    'Nest `Scope.REQUEST` factories': await requestScope(shape, methods),
  };
}
