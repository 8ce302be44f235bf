import { Logger } from '@nestjs/common';
import { WITH_INSPECTOR } from './app.module.js';
import { BootLogger } from './boot-logger.js';
import { createApp } from './create-app.js';
import { Settings } from './settings.js';

const logger = new Logger('Storefront');

// Nest has already logged why the boot failed.
const app = await createApp({ logger: new BootLogger() }).catch(() => process.exit(1));
app.enableShutdownHooks(['SIGINT', 'SIGTERM'], { useProcessExit: true });

const { host, port } = app.get(Settings);
try {
  await app.listen(port, host);
} catch (error) {
  logger.error(`Cannot listen on HOST ${host} and PORT ${port}: ${(error as Error).message}`);
  await app.close();
  process.exit(1);
}

const url = await app.getUrl();
logger.log(`A product page   ${url}/products/KETTLE-1L?currency=EUR&country=DE`);
logger.log(`The API          ${url}/docs`);
if (WITH_INSPECTOR) logger.log(`The inspector    ${url}/eventual`);
