import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, readdir, rm, writeFile } from 'node:fs/promises';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, afterEach, beforeAll } from '@jest/globals';
import { transformFile } from '@swc/core';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PROGRAMS = 'test/process/programs';

let compiled: string;
const cleanUps: (() => unknown)[] = [];

// From the source and not from dist/, which may be stale or missing.
beforeAll(async () => {
  await mkdir(join(ROOT, '.tmp'), { recursive: true });
  compiled = await mkdtemp(join(ROOT, '.tmp/process-'));
  for (const folder of ['libs/eventual/src', PROGRAMS]) {
    const files = await readdir(join(ROOT, folder), { recursive: true });
    const sources = files.filter((file) => /(?<!spec|fixture|\.d)\.ts$/.test(file));
    await Promise.all(sources.map((file) => compile(join(folder, file))));
  }
}, 60_000);

afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));
afterAll(() => rm(compiled, { recursive: true }));

async function compile(file: string): Promise<void> {
  const { code } = await transformFile(join(ROOT, file), {
    jsc: {
      target: 'es2022',
      parser: { syntax: 'typescript', decorators: true },
      transform: { legacyDecorator: true, decoratorMetadata: true },
    },
  });
  const target = join(compiled, file.replace(/\.ts$/, '.js'));
  await mkdir(dirname(target), { recursive: true });
  await writeFile(target, code);
}

/** Starts one of the programs. It is killed after the test if it is still there. */
export function launch(program: string, ...flags: string[]) {
  const child = spawn(process.execPath, [join(compiled, PROGRAMS, `${program}.js`), ...flags], {
    // In a terminal, Jest gives its workers FORCE_COLOR, and Node warns if it finds both.
    env: { ...process.env, FORCE_COLOR: undefined, NO_COLOR: '1' },
  });
  cleanUps.push(() => child.kill('SIGKILL'));
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (chunk) => (stdout += chunk));
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const exit = once(child, 'close').then(([code, signal]) => {
    return { code, signal, lines: stdout.trimEnd().split('\n'), stderr };
  });

  async function printed(pattern: RegExp): Promise<RegExpExecArray> {
    for (;;) {
      const match = pattern.exec(stdout);
      if (match) return match;
      const gone = await Promise.race([once(child.stdout, 'data').then(() => undefined), exit]);
      if (gone) throw new Error(`It ended without printing ${pattern}:\n${stdout}${stderr}`);
    }
  }
  return { child, exit, printed };
}

/** A bare socket, because an HTTP agent would close an idle connection by itself. */
export function keepAliveClient(port: number) {
  const socket = connect(port, '127.0.0.1');
  cleanUps.push(() => socket.destroy());
  let received = '';
  socket.on('data', (chunk) => (received += chunk));
  socket.on('error', (error) => (received += `[${error.message}]`));
  return {
    get: (path: string) => socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`),
    /** All that the server sent before it closed the connection. */
    transcript: new Promise<string>((resolve) => socket.on('close', () => resolve(received))),
  };
}
