import type { OnModuleInit, Provider } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import type { Lifecycle } from './lifecycle.js';
import { LIFECYCLE, WIRING } from './tokens.js';
import type { Wiring } from './wiring/wiring.js';

/** What must wait for `app.init()`: the server, the global prefix and the order of hooks. */
export const onInit: Provider = {
  provide: Symbol('nestjs-eventual.on-init'),
  inject: [WIRING, LIFECYCLE, ApplicationConfig, HttpAdapterHost],
  useFactory: (
    wiring: Wiring,
    lifecycle: Lifecycle,
    config: ApplicationConfig,
    adapterHost: HttpAdapterHost,
  ): OnModuleInit => ({
    async onModuleInit() {
      lifecycle.shutdown.watchServer();
      try {
        for (const warning of lifecycle.hooks.checkOrder()) wiring.warn(warning);
        // A worker may share its modules with a server, and has neither routes nor their prefix.
        if (adapterHost.httpAdapter) wiring.verifyRoutes(config);
      } catch (error) {
        await lifecycle.rollBack('failed', error);
        throw error;
      }
    },
  }),
};
