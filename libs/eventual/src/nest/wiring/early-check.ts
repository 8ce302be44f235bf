import type { FactoryProvider } from '@nestjs/common';
import { modulesOfFactory } from '../internals/records.js';
import { Wiring } from './wiring.js';

/**
 * Nest gives up at the first token that it cannot resolve or the first cycle, sooner than any
 * provider that injects something can run. A factory that injects nothing is sooner still, so this
 * one lets the wiring speak first when it knows better. Where it cannot, Nest's own error stands.
 */
export const EARLY_CHECK: FactoryProvider = {
  provide: Symbol('nestjs-eventual.early-check'),
  useFactory(this: unknown): null {
    const modules = modulesOfFactory(this);
    if (!modules) return null;
    const wiring = new Wiring(modules);
    if (wiring.stopsNest()) wiring.assertSound(wiring.check());
    return null;
  },
};
