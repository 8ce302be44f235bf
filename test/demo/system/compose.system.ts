import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { parse } from 'yaml';
import { Client } from '../client.fixture.js';
import { freePort } from '../free-port.fixture.js';
import { Postgres } from '../postgres.fixture.js';
import { NODE_USER, replayDockerfile } from './dockerfile.fixture.js';
import { orderThrough } from './order-stream.fixture.js';
import { Process, temporary, until } from './processes.fixture.js';

// Validates the file, and fills in its variables' defaults.
const { services } = parse(
  execFileSync('docker-compose', ['config'], { encoding: 'utf8', env: { PATH: process.env.PATH } }),
);

let image: Awaited<ReturnType<typeof replayDockerfile>>;
beforeAll(async () => {
  image = await replayDockerfile();
}, 600_000);
afterAll(() => image?.remove());

/** Runs a command as the image would: in its folder, with its environment, and not as root. */
function inImage(command: string[], settings: object): Process {
  return new Process(command, { ...image.env, ...settings }, { cwd: image.workdir, ...NODE_USER });
}

async function startService(name: string, addresses: object): Promise<Process> {
  const { command = image.command, environment } = services[name];
  const container = inImage(command, { ...environment, ...addresses });
  await container.printed(/http:\/\//);
  return container;
}

/** Debian's nginx on the real file, with loopback addresses in place of Docker's. */
async function startNginx(
  replicas: string[],
  replicaPort: number,
  readTimeout = '15s',
): Promise<string> {
  const [port, dnsPort] = [await freePort(), await freePort()];
  const dns = new Process([
    ...['dnsmasq', '--no-daemon', '--conf-file=/dev/null', '--no-resolv', '--no-hosts'],
    ...['--bind-interfaces', '--listen-address=127.0.0.1', `--port=${dnsPort}`],
    ...replicas.map((address) => `--host-record=storefront,${address}`),
  ]);
  await dns.printed(/started/);

  let site = readFileSync(services.nginx.volumes[0].split(':')[0], 'utf8');
  for (const [inDocker, here] of [
    [
      `listen ${services.nginx.ports[0].split(':')[2].replace('/tcp', '')};`,
      `listen 127.0.0.1:${port};`,
    ],
    ['${NGINX_LOCAL_RESOLVERS}', `127.0.0.1:${dnsPort}`],
    ['proxy_read_timeout 15s;', `proxy_read_timeout ${readTimeout};`],
    [`storefront:${image.env.PORT};`, `storefront:${replicaPort};`],
  ]) {
    expect(site).toContain(inDocker);
    site = site.replace(inDocker, here);
  }
  const file = join(image.root, 'nginx.conf');
  const log = `log_format replica '$upstream_addr'; access_log access.log replica;`;
  writeFileSync(file, `daemon off; pid nginx.pid; events {} http { ${log} ${site} }`);
  new Process(['nginx', '-e', 'stderr', '-p', image.root, '-c', file]);
  return `http://127.0.0.1:${port}`;
}

it('builds an image with production dependencies only, run by a user other than root', () => {
  const installed = (name: string) => existsSync(join(image.workdir, 'node_modules', name));
  expect(['nestjs-eventual/dist/esm', 'pg'].filter(installed)).toHaveLength(2);
  expect(['jest', '@nestjs/cli', 'drizzle-kit', 'typescript'].filter(installed)).toEqual([]);
  expect(image.user).toBe('node');
});

it('connects the services by the names, ports and credentials that they have', () => {
  const { DATABASE_URL, UPSTREAMS_URL } = services.storefront.environment;
  const { POSTGRES_USER: user, POSTGRES_PASSWORD: password } = services.postgres.environment;
  expect(DATABASE_URL).toBe(`postgres://${user}:${password}@postgres:5432/${user}`);
  expect(UPSTREAMS_URL).toBe(`http://upstreams:${image.env.PORT}`);
  expect(image.env.HOST).toBe('0.0.0.0');
});

it('has the nginx image fill in the resolvers of whichever engine runs it', () => {
  const { environment, volumes } = services.nginx;
  expect(environment.NGINX_ENTRYPOINT_LOCAL_RESOLVERS).toBe('1');
  expect(volumes[0].split(':')[1]).toBe('/etc/nginx/templates/default.conf.template');
});

it('answers 504 for a replica that has hung', async () => {
  const hung = createServer((socket) => socket.resume()).listen(0, '127.0.0.1');
  await temporary(once(hung, 'listening').then(() => ({ remove: async () => void hung.close() })));
  const url = await startNginx(['127.0.0.1'], (hung.address() as AddressInfo).port, '100ms');
  await until(() => new Client(url).get('/health').timeout(30_000).expect(504));
});

it('serves from both replicas behind nginx, and loses no order when one is killed', async () => {
  const postgres = await temporary(Postgres.create());
  const upstreams = { HOST: '127.0.0.1', PORT: await freePort() };
  await startService('upstreams', upstreams);
  const hosts = ['127.0.0.1', '127.0.0.2'];
  const PORT = await freePort();
  const UPSTREAMS_URL = `http://127.0.0.1:${upstreams.PORT}`;
  const [, doomed] = await Promise.all(
    hosts.map((HOST) =>
      startService('storefront', { HOST, PORT, UPSTREAMS_URL, DATABASE_URL: postgres.url }),
    ),
  );
  for (const port of [upstreams.PORT, PORT]) {
    expect(await inImage(image.healthCheck!, { PORT: port }).ended).toBe(0);
  }

  const client = new Client(await startNginx(hosts, PORT));
  await until(() => client.get('/health').expect(200, /"status":"ok"/));
  await client.get('/products/KETTLE-1L?currency=EUR').expect(200, /"amount":4057/);
  await client.get('/docs/swagger-ui.css').expect(200);
  await client.get('/eventual').expect(404);

  const { audit } = await orderThrough(await client.signUp(), () => doomed.signal('SIGKILL'));
  await audit(client.url);
  const answeredBy = readFileSync(join(image.root, 'access.log'), 'utf8').split('\n');
  expect(answeredBy).toEqual(expect.arrayContaining(hosts.map((host) => `${host}:${PORT}`)));

  await postgres.stop('fast');
  expect(await inImage(image.healthCheck!, { PORT }).ended).toBe(1);
});
