import { ConsoleLogger } from '@nestjs/common';
import { SettingError } from './settings.js';

/** Nest logs a failed boot with its stack and causes. For a bad setting, the message says it all. */
export class BootLogger extends ConsoleLogger {
  override error(message: unknown, ...rest: unknown[]): void {
    for (let error = message; error instanceof Error; error = error.cause) {
      if (error instanceof SettingError) return super.error(error.message, 'Storefront');
    }
    super.error(message, ...rest);
  }
}
