import { NestApplicationContext, type ModulesContainer } from '@nestjs/core';
import type { NestModule } from './records.js';

export type End = 'near' | 'far';

/**
 * Nest calls the hooks of modules in the order of their distance from the root, so a module at each
 * end has all others between them. Which end is first differs between versions and between hooks.
 */
export function placeAt(end: End, module: NestModule): void {
  module.distance = end === 'near' ? -Infinity : Infinity;
}

type Rescue = () => Promise<void>;
type Phase = (this: Context, ...args: unknown[]) => Promise<void>;

interface Context {
  readonly container?: { getModules(): ModulesContainer };
}

const PHASES = ['callDestroyHook', 'callBeforeShutdownHook', 'callShutdownHook'];
const RESCUE = Symbol.for('nestjs-eventual.rescue');

/**
 * Before version 12, Nest gives up a shutdown at the first hook that throws, and after a signal ends
 * the process at once. No later hook hears of it, so `rescue` is awaited where the error passes.
 * Returns whether this Nest has the methods that it takes.
 */
export function onHookFailure(modules: ModulesContainer, rescue: Rescue): boolean {
  Object.defineProperty(modules, RESCUE, { value: rescue, configurable: true });
  const prototype = NestApplicationContext.prototype as unknown as Record<string, Phase>;
  if (PHASES.some((name) => typeof prototype[name] !== 'function')) return false;
  if (RESCUE in prototype) return true;
  Object.defineProperty(prototype, RESCUE, { value: true });
  for (const name of PHASES) {
    const phase = prototype[name];
    prototype[name] = async function (...args) {
      try {
        return await phase.apply(this, args);
      } catch (error) {
        await (this.container?.getModules() as { [RESCUE]?: Rescue } | undefined)?.[RESCUE]?.();
        throw error;
      }
    };
  }
  return true;
}
