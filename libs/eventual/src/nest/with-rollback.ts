import { setImmediate } from 'node:timers/promises';
import { Startup } from '../boot/startup.js';
import { afterTermination } from '../boot/termination.js';
import { EventualClosedError } from '../errors/errors.js';

/**
 * Rolls back every boot begun inside `start` if it fails for any reason, such as an ordinary
 * provider that throws, or a port in use. Give Nest `abortOnError: false`, or it ends the process
 * first.
 */
export function withRollback<T>(start: () => Promise<T>): Promise<T> {
  const startup = new Startup();
  return startup.run(async () => {
    try {
      const result = await start();
      if (startup.interrupted) throw new EventualClosedError('application');
      return result;
    } catch (error) {
      // Nest rejects at the first failure, and goes on building the other providers, ours among them.
      await setImmediate();
      await startup.rollBack('failed', error);
      await afterTermination();
      throw error;
    }
  });
}
