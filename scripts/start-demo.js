// Runs the storefront with the stand-in upstreams beside it. They share a process, so that neither
// can outlive the other, and talk over HTTP all the same.
import { Settings } from '../apps/storefront/dist/settings.js';
import { createUpstreams } from '../apps/upstreams/dist/server.js';
import { readSettings } from '../apps/upstreams/dist/settings.js';

try {
  // Checked before anything starts, so that a bad setting is all that gets printed.
  new Settings(process.env);

  if (!process.env.UPSTREAMS_URL?.trim()) {
    // HOST and PORT are the storefront's; the upstreams take any free port on loopback.
    const { host, port, conditions } = readSettings({ ...process.env, HOST: '', PORT: '0' });
    process.env.UPSTREAMS_URL = await createUpstreams(conditions).listen({ host, port });
    console.log(`A stand-in for third parties is listening at ${process.env.UPSTREAMS_URL}`);
  }
} catch (error) {
  console.error(error.message);
  process.exit(1);
}

// npm passes SIGTERM to the shell that it runs this in, and Debian's dies without passing it on.
if (process.env.npm_lifecycle_event === 'start') {
  const shell = process.ppid;
  const watch = setInterval(() => {
    if (process.ppid === shell) return;
    clearInterval(watch);
    process.kill(process.pid, 'SIGTERM');
  }, 250).unref();
}

await import('../apps/storefront/dist/main.js');
