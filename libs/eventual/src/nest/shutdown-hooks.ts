import type { ModulesContainer } from '@nestjs/core';
import type { ProblemDraft } from '../errors/problem.js';
import { onHookFailure, type End } from './internals/shutdown-order.js';
import type { Shutdown } from './shutdown.js';

/** Nest's hooks, as the modules at the two ends of its order hear them: one first, the other last. */
export class ShutdownHooks {
  private initialised = 0;
  private readonly firstAt = new Map<string, End>();

  constructor(private readonly shutdown: Shutdown) {}

  /** What the module at one end provides. */
  at(end: End): object {
    const { shutdown, firstAt } = this;
    // Remembered, since before Nest 12 a second `close()` calls the hooks beside the first.
    const isFirst = (hook: string): boolean => {
      if (!firstAt.has(hook)) firstAt.set(hook, end);
      return firstAt.get(hook) === end;
    };
    return {
      onModuleInit: () => void this.initialised++,
      beforeApplicationShutdown: () => (isFirst('before') ? undefined : shutdown.begin()),
      onApplicationShutdown: () => (isFirst('on') ? shutdown.drain() : shutdown.finish()),
    };
  }

  /** Sees to it that the shutdown ends even if another provider's hook throws. */
  guardAgainstFailures(modules: ModulesContainer): ProblemDraft[] {
    if (onHookFailure(modules, () => this.shutdown.finish())) return [];
    return [
      unknownNest(
        'calls shutdown hooks in an unknown way. If one throws, boot values may not be disposed',
      ),
    ];
  }

  /**
   * For `onModuleInit` of any other module. Start-up sorts the modules as a shutdown does, so by
   * now exactly one of the two ends must have been called. A second `init()` counts on from there.
   */
  checkOrder(): ProblemDraft[] {
    if (this.initialised % 2 === 1) return [];
    return [
      unknownNest(
        "does not order modules' hooks by their distance. At shutdown, providers may close under runs, and boot values under providers",
      ),
    ];
  }
}

function unknownNest(cause: string): ProblemDraft {
  return {
    kind: 'nest-internals',
    where: 'EventualModule.forRoot()',
    message: `This version of Nest ${cause}.`,
    remedy: 'Use a version of Nest that nestjs-eventual supports, or update nestjs-eventual.',
  };
}
