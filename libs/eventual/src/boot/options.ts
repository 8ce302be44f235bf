import type { ProblemDraft } from '../errors/problem.js';
import { RUN_RULES, type Executor } from '../graph/run-options.js';
import { BOOLEAN, invalidOptions, PAUSE, type Rules } from '../policies/rules.js';

/** Times are milliseconds. */
export interface BootOptions {
  /** The deadline of the whole boot. 60,000 unless set. */
  readonly timeout?: number;
  /** Leaves out keys that fail, and their dependants, instead of failing the boot. */
  readonly skipFailed?: boolean;
  /** The most boot methods in flight at once. */
  readonly concurrency?: number;
  /** Wraps every call of a boot method. */
  readonly executor?: Executor;
  /** How long an abandoned method may delay the disposal of what it received. 5,000 unless set. */
  readonly gracePeriod?: number;
  /**
   * How long a shutdown waits for open runs. 10,000 unless set. Disposers get as long again, and
   * at least the grace period.
   */
  readonly shutdownTimeout?: number;
  /** What is logged after the boot: one line with the critical path (the default), or every method. */
  readonly report?: 'summary' | 'table' | false;
}

/** For a boot that has no Nest application to say how strict it is. */
export interface StandaloneOptions extends BootOptions {
  /** Makes start-up warnings errors. A later release may add warnings. */
  readonly strict?: boolean;
}

const BOOT_RULES: Rules<BootOptions> = {
  timeout: RUN_RULES.timeout,
  skipFailed: BOOLEAN,
  concurrency: RUN_RULES.concurrency,
  executor: RUN_RULES.executor,
  gracePeriod: RUN_RULES.gracePeriod,
  shutdownTimeout: PAUSE,
  report: {
    holds: (value) => value === 'summary' || value === 'table' || value === false,
    expected: "'summary', 'table' or false",
  },
};

/** What a factory or a builder may set. */
export const BOOT_OPTIONS: readonly string[] = [...Object.keys(BOOT_RULES), 'monitors'];

export function checkOptions(where: string, options: object): ProblemDraft[] {
  return invalidOptions(where, options, BOOT_RULES);
}

export const DEFAULT_BOOT_TIMEOUT = 60_000;
export const DEFAULT_SHUTDOWN_TIMEOUT = 10_000;
