import { execFile } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { chmod, cp, mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import dockerignore from '@balena/dockerignore';

/** Stands for the image's user `node`, when the tests are root and so can become another user. */
export const NODE_USER = process.getuid?.() === 0 ? { uid: 65_534, gid: 65_534 } : undefined;

const COPY_FLAGS = {
  options: { from: { type: 'string' }, chown: { type: 'string' } },
  allowPositionals: true,
} as const;

/** A stage of the build: a folder that stands for its file system, and its settings. */
export interface Stage {
  root: string;
  workdir: string;
  env: Record<string, string>;
  user?: string;
  command?: string[];
  healthCheck?: string[];
}

/**
 * Carries out the Dockerfile's own instructions without Docker, with this machine's Node in place
 * of the base image. It refuses an instruction that it does not know, and leaves only the last stage.
 */
export async function replayDockerfile(): Promise<Stage & { remove(): Promise<void> }> {
  const folder = await mkdtemp(join(tmpdir(), 'storefront-image-'));
  await chmod(folder, 0o755);
  const remove = () => rm(folder, { recursive: true });
  const stages = new Map<string, Stage>();
  let stage!: Stage;

  try {
    for (const [instruction, ...words] of instructions()) {
      const rest = words.join(' ');
      if (instruction === 'FROM') {
        const [base, , name = 'image'] = words;
        stage = await startStage(join(folder, name), stages.get(base));
        stages.set(name, stage);
      } else if (instruction === 'WORKDIR') {
        stage.workdir = join(stage.root, rest);
        await mkdir(stage.workdir, { recursive: true });
      } else if (instruction === 'COPY') {
        const { values, positionals: paths } = parseArgs({ args: words, ...COPY_FLAGS });
        const source = values.from === undefined ? null : stages.get(values.from);
        if (source === undefined) throw new Error(`No such stage: COPY ${rest}`);
        for (const path of paths.slice(0, -1)) {
          await restrict(await copy(source, path, stage, paths.at(-1)!), values.chown);
        }
      } else if (instruction === 'RUN') {
        const env = { ...process.env, NODE_ENV: undefined, PATH: systemPath(), ...stage.env };
        await promisify(execFile)('sh', ['-c', rest], { cwd: stage.workdir, env });
      } else if (instruction === 'ENV') {
        Object.assign(stage.env, Object.fromEntries(words.map((word) => word.split('='))));
      } else if (instruction === 'USER') {
        stage.user = rest;
      } else if (instruction === 'CMD') {
        stage.command = JSON.parse(rest);
      } else if (instruction === 'HEALTHCHECK') {
        stage.healthCheck = JSON.parse(rest.split(' CMD ')[1]);
      } else if (instruction !== 'EXPOSE') {
        throw new Error(`The replay does not know ${instruction}`);
      }
    }
  } catch (error) {
    await remove();
    throw error;
  }

  for (const { root } of stages.values())
    if (root !== stage.root) await rm(root, { recursive: true });
  return { ...stage, remove };
}

function instructions(): string[][] {
  const lines = readFileSync('Dockerfile', 'utf8').replaceAll('\\\n', '').split('\n');
  return lines.filter((line) => /^\w/.test(line)).map((line) => line.split(/\s+/));
}

/** npm puts this checkout's tools on the PATH, where they would hide any that a stage lacks. */
function systemPath(): string {
  const folders = process.env.PATH?.split(':') ?? [];
  return folders.filter((folder) => !folder.endsWith('node_modules/.bin')).join(':');
}

async function startStage(root: string, base: Stage | undefined): Promise<Stage> {
  if (!base) return { root, workdir: root, env: {} };
  await cp(base.root, root, { recursive: true, verbatimSymlinks: true });
  const workdir = join(root, relative(base.root, base.workdir));
  return { ...base, root, workdir, env: { ...base.env } };
}

async function copy(source: Stage | null, path: string, stage: Stage, target: string) {
  const ignored = dockerignore.default().add(readFileSync('.dockerignore', 'utf8'));
  const filter = (file: string) => source !== null || !ignored.ignores(relative('.', file));
  const from = source ? join(source.root, path) : resolve(path);
  const to = join(stage.workdir, target);

  const files = (await stat(from)).isDirectory()
    ? (await readdir(from)).map((name) => [join(from, name), join(to, name)])
    : [[from, target.endsWith('/') ? join(to, basename(from)) : to]];
  for (const [file, copied] of files) {
    await cp(file, copied, { recursive: true, verbatimSymlinks: true, filter });
  }
  return files.map(([, copied]) => copied).filter((copied) => existsSync(copied));
}

/** Gives the files the modes of a clone made under umask 027, and the owner that COPY names. */
async function restrict(files: string[], owner: string | undefined): Promise<void> {
  await promisify(execFile)('chmod', ['-R', 'o=', ...files]);
  if (owner === undefined) return;
  if (owner !== 'node:node') throw new Error(`The replay does not know the user ${owner}`);
  if (NODE_USER) {
    await promisify(execFile)('chown', ['-hR', `${NODE_USER.uid}:${NODE_USER.gid}`, ...files]);
  }
}
