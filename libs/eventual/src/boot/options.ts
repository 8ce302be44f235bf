import type { Executor } from '../graph/policies.js';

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

/** What a factory or a builder may set. */
export const BOOT_OPTIONS: readonly (keyof BootOptions | 'monitors')[] = [
  'timeout',
  'skipFailed',
  'concurrency',
  'executor',
  'gracePeriod',
  'shutdownTimeout',
  'report',
  'monitors',
];

export const DEFAULT_BOOT_TIMEOUT = 60_000;
export const DEFAULT_SHUTDOWN_TIMEOUT = 10_000;
