import { Module } from '@nestjs/common';
import type { CanActivate, DynamicModule, ModuleMetadata, Type } from '@nestjs/common';
import { wiringError } from '../errors/errors.js';
import { MONITOR } from '../nest/tokens.js';
import { inspectorController } from './inspector.controller.js';
import { RunLog } from './run-log.js';
import { TrailingSlash } from './trailing-slash.js';

export interface InspectorOptions {
  /** Where the page is served, below any global prefix. `eventual` unless set. */
  readonly path?: string;
  /** They protect the page and its data. Under `NODE_ENV=production` there must be one. */
  readonly guards?: readonly (CanActivate | Type<CanActivate>)[];
  /** The modules that export what the guards inject. */
  readonly imports?: ModuleMetadata['imports'];
  /** How many recent runs are kept. 100 unless set. */
  readonly runs?: number;
}

/** A page in the application that draws its graphs and shows its recent runs. */
@Module({})
export class InspectorModule {
  static forRoot(options: InspectorOptions = {}): DynamicModule {
    const { path = 'eventual', guards = [], imports = [], runs = 100 } = options;
    // Not checked here and now, since a configuration module may yet set NODE_ENV.
    const useFactory = (): RunLog => {
      check(guards, runs);
      return new RunLog(runs);
    };
    return {
      module: InspectorModule,
      imports,
      controllers: [inspectorController(path, guards)],
      providers: [{ provide: MONITOR, useFactory }, TrailingSlash.provider(path)],
    };
  }
}

function check(guards: readonly unknown[], runs: number): void {
  const where = 'InspectorModule.forRoot()';
  const refuse = (message: string, remedy: string): Error =>
    wiringError('InspectorModule', { kind: 'invalid-option', where, message, remedy });
  if (guards.length === 0 && process.env.NODE_ENV?.trim().toLowerCase() === 'production') {
    throw refuse(
      `${where} has no guards, and NODE_ENV is production: anyone could see the application's graphs and runs.`,
      'Pass guards: [YourGuard], or import the module only outside production.',
    );
  }
  if (!Number.isInteger(runs) || runs < 1) {
    throw refuse(`${where} has runs: ${runs}.`, 'Set runs to a whole number from 1 up.');
  }
}
