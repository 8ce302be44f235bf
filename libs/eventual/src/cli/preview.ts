import { setTimeout } from 'node:timers/promises';
import type { DynamicModule } from '@nestjs/common';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { buildInPreviewOnly } from '../nest/internals/preview.js';
import { summary } from '../errors/listing.js';

/** A preview waits for nothing but promises, so one that takes this long will never finish. */
const PATIENCE = 1_000;

export interface Refusal {
  readonly message: string;
  /** The provider that Nest could not resolve, if that was the trouble. */
  readonly where: string;
}

export interface Preview {
  /** Absent if Nest could not even scan the modules. */
  readonly modules?: ModulesContainer;
  /** Why Nest would refuse the application's own modules and providers. */
  readonly refusal?: Refusal;
  readonly stuck?: boolean;
}

class Probe {}

/**
 * Has Nest scan the application and resolve its providers, building none of them. A probe takes
 * the container on the way, so that our problems are found even when Nest stops at one of its own.
 */
export async function preview(root: unknown): Promise<Preview> {
  buildInPreviewOnly(Probe);

  let modules: ModulesContainer | undefined;
  let giveUp: (verdict: Promise<Preview>) => void;
  const stuck = new Promise<Preview>((resolve) => (giveUp = resolve));
  const useFactory = (container: ModulesContainer): void => {
    modules = container;
    giveUp(setTimeout(PATIENCE, { stuck: true }));
  };
  const probed: DynamicModule = {
    module: Probe,
    imports: [root as DynamicModule],
    providers: [{ provide: 'probe', inject: [ModulesContainer], useFactory }],
  };
  const options = { preview: true, abortOnError: false, logger: false } as const;
  const finished = NestFactory.createApplicationContext(probed, options).then(
    (): Preview => ({}),
    // Nest gives up at once, which may be before the probe has had its turn.
    (error) => setTimeout(0, { refusal: refusalOf(error) }),
  );
  const verdict = await Promise.race([finished, stuck]);
  return { ...verdict, modules };
}

function refusalOf(error: unknown): Refusal {
  const { type } = Object(error) as { type?: unknown };
  return {
    message: summary(error).replace(`${Probe.name} -> `, '').trim(),
    where: typeof type === 'string' ? type : 'Nest',
  };
}
