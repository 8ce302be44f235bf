import type { FactoryProvider } from '@nestjs/common';
import { BOOT_OPTIONS } from '../boot/options.js';
import type { NestModule } from './internals/records.js';
import { EventualWiringError, wiringError } from '../errors/errors.js';
import { inGraph, type ProblemDraft } from '../errors/problem.js';
import { checkOptions } from '../boot/options.js';
import { unknownOptions } from '../policies/rules.js';
import type { Lifecycle } from './lifecycle.js';
import { ROOT_SETTINGS, type EventualRootOptions } from './module-options.js';
import { LIFECYCLE, OPTIONS } from './tokens.js';
import { load, type Container } from './wiring/container.js';

export type OptionsFactory = Pick<FactoryProvider<unknown>, 'inject' | 'useFactory'>;

const FACTORY = 'The factory of forRootAsync()';
const WHERE = 'EventualModule.forRootAsync()';

export function optionsFrom({ inject = [], useFactory }: OptionsFactory): FactoryProvider {
  if (typeof useFactory !== 'function') {
    throw wiringError('boot', {
      kind: 'invalid-option',
      where: WHERE,
      message: `${WHERE} has no useFactory function.`,
      remedy: 'Give it one that returns the options, or use forRoot().',
    });
  }
  return {
    provide: OPTIONS,
    // Last, so that Nest's own errors count the user's dependencies from 0.
    inject: [...inject, LIFECYCLE],
    useFactory: (...args: unknown[]) =>
      (args.pop() as Lifecycle).configure(FACTORY, async () => checked(await useFactory(...args))),
  };
}

/** Not injected, so that a cycle through the factory is the wiring's to report and not Nest's. */
export function loadOptions(container: Container, root: NestModule): Promise<EventualRootOptions> {
  const key = container.reachOf(root.providers.get(OPTIONS)!).toRequestScope?.at(0);
  if (key === undefined) return load(root, OPTIONS) as Promise<EventualRootOptions>;
  throw wiringError('boot', {
    kind: 'request-scope',
    where: WHERE,
    key,
    message: `${FACTORY} needs ${key}, which is request-scoped.`,
    remedy: 'There is no request at boot. Inject a singleton.',
  });
}

/** The types let a function return too much, and `providers` here would silently do nothing. */
function checked(made: unknown): object {
  const options = Object(made) as object;
  const problems = [...Object.keys(options).flatMap(misplaced), ...checkOptions(FACTORY, options)];
  if (problems.length > 0)
    throw new EventualWiringError(problems.map((problem) => inGraph('boot', problem)));
  return options;
}

function misplaced(name: string): ProblemDraft[] {
  const problems = unknownOptions(FACTORY, { [name]: true }, BOOT_OPTIONS);
  if (!ROOT_SETTINGS.includes(name)) return problems;
  const remedy = 'Give it to forRootAsync() beside useFactory, where `eventual check` can see it.';
  return problems.map((problem) => ({ ...problem, remedy }));
}
