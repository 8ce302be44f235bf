import { readdir } from 'node:fs/promises';
import { expect, it } from '@jest/globals';
import { Client } from '../client.fixture.js';
import { freePort } from '../free-port.fixture.js';
import { embedded } from '../storage.fixture.js';
import { Process, startDemo, temporary } from './processes.fixture.js';

it('serves every link that it prints, on the given PORT, and closes it all on Ctrl-C', async () => {
  const { settings } = await temporary(embedded());
  const PORT = await freePort();
  const demo = startDemo({ ...settings, PORT });
  await demo.printed(/http:\S+\/eventual/);

  const links = demo.output.match(/http:\S+/g) ?? [];
  expect(links.filter((link) => link.startsWith(`http://127.0.0.1:${PORT}/`))).toHaveLength(3);
  for (const link of links) await new Client(link).get('').redirects(1).expect(200);

  expect(await demo.signal('SIGINT')).toBe(0);
  expect(await readdir(settings.DATA_DIR)).toEqual(['pglite']);
});

it('stops when npm alone is told to', async () => {
  const { settings } = await temporary(embedded());
  const npm = new Process(['npm', '--no-update-notifier', 'start'], {
    ...settings,
    PORT: 0,
    HOME: process.env.HOME,
  });
  await npm.client();

  npm.child.kill('SIGTERM');
  await npm.ended;
  expect(await readdir(settings.DATA_DIR)).toEqual(['pglite']);
});

it('says so when the PORT or the DATA_DIR is taken, and leaves their owner working', async () => {
  const [first, second] = [await temporary(embedded()), await temporary(embedded())];
  const PORT = await freePort();
  const owner = await startDemo({ ...first.settings, PORT }).client();

  const samePort = startDemo({ ...second.settings, PORT });
  expect(await samePort.ended).toBe(1);
  expect(samePort.output).toContain(`Cannot listen on HOST 127.0.0.1 and PORT ${PORT}`);
  expect(await readdir(second.settings.DATA_DIR)).toEqual(['pglite']);

  const sameFolder = startDemo(first.settings);
  expect(await sameFolder.ended).toBe(1);
  expect(sameFolder.output).toMatch(/Cannot open DATA_DIR: process \d+ is using it/);

  await owner.get('/health').expect(200);
});

it.each(['PORT', 'DATABASE_URL', 'REVIEWS_FAILURE_RATE'])('exits naming a bad %s', async (name) => {
  const demo = startDemo({ [name]: 'nonsense' });
  expect(await demo.ended).toBe(1);
  expect(demo.output).toMatch(new RegExp(`Bad settings?:? ${name}`));
});
