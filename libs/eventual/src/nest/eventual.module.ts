import { Module, type DynamicModule } from '@nestjs/common';
import { graphModule } from './graph-module.js';
import type {
  EventualFeatureOptions,
  EventualRootAsyncOptions,
  EventualRootOptions,
} from './module-options.js';
import { rootModule } from './root-module.js';

@Module({})
export class EventualModule {
  /** Import it once, with or without options: components need it too. What it exposes is global. */
  static forRoot(options: EventualRootOptions = {}): DynamicModule {
    return rootModule(EventualModule, options);
  }

  /** `forRoot`, with the options made by a factory. */
  static forRootAsync(options: EventualRootAsyncOptions): DynamicModule {
    const { inject, useFactory, ...graph } = options;
    return rootModule(EventualModule, graph, { inject, useFactory });
  }

  /** One more boot graph, with private keys of its own. It exposes to the importing module. */
  static forFeature(options: EventualFeatureOptions): DynamicModule {
    return graphModule(EventualModule, options);
  }
}
