// Runs the storefront with the stand-in upstreams beside it. They share a process, so that neither
// can outlive the other, and talk over HTTP all the same.
import { createUpstreams } from '../apps/upstreams/dist/server.js';
import { readSettings } from '../apps/upstreams/dist/settings.js';

if (!process.env.UPSTREAMS_URL?.trim()) {
  try {
    // HOST and PORT are the storefront's; the upstreams take any free port on loopback.
    const { host, port, conditions } = readSettings({ ...process.env, HOST: '', PORT: '0' });
    process.env.UPSTREAMS_URL = await createUpstreams(conditions).listen({ host, port });
  } catch (error) {
    console.error(error.message);
    process.exit(1);
  }
  console.log(`A stand-in for third parties is listening at ${process.env.UPSTREAMS_URL}`);
}

await import('../apps/storefront/dist/main.js');
