import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { buildSync } from 'esbuild';

const LIBRARY = 'libs/eventual/src';
const APPS = 'test/observability/apps';

/**
 * A project outside the checkout, with the library installed from its current source. The files of
 * `apps/` are compiled to `esm/` and `cjs/`. It has Nest, and of other packages only those linked.
 */
export class Project {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'eventual-')));
  readonly library = join(this.folder, 'node_modules/nestjs-eventual');

  constructor() {
    for (const format of ['esm', 'cjs'] as const) {
      const isShipped = (file: string) =>
        !/\.(spec|fixture)\.ts$/.test(file) && (format === 'esm' || !file.startsWith('cli'));
      compile(LIBRARY, isShipped, format, join(this.library, 'dist', format));
      compile(APPS, () => true, format, join(this.folder, format));
    }
    cpSync('package.json', join(this.library, 'package.json'));
    this.link('@nestjs', 'reflect-metadata', 'rxjs');
  }

  link(...packages: string[]): void {
    for (const name of packages) {
      symlinkSync(
        resolve('node_modules', name),
        join(this.folder, 'node_modules', name),
        'junction',
      );
    }
  }

  write(path: string, text: string): void {
    mkdirSync(dirname(join(this.folder, path)), { recursive: true });
    writeFileSync(join(this.folder, path), text);
  }

  node(...args: string[]): Promise<{ stdout: string; stderr: string; exitCode: number | null }> {
    return new Promise((done) => {
      const options = { cwd: this.folder, timeout: 60_000 };
      const child = execFile(process.execPath, args, options, (_, stdout, stderr) =>
        done({ stdout, stderr, exitCode: child.exitCode }),
      );
    });
  }

  /** `line` is split at its spaces. */
  eventual(line: string, library = this.library) {
    return this.node(join(library, 'dist/esm/cli/main.js'), ...line.split(' ').filter(Boolean));
  }

  remove(): void {
    rmSync(this.folder, { recursive: true });
  }
}

function compile(
  source: string,
  wanted: (file: string) => boolean,
  format: 'esm' | 'cjs',
  outdir: string,
) {
  const files = readdirSync(source, { recursive: true, encoding: 'utf8' });
  buildSync({
    entryPoints: files
      .filter((file) => file.endsWith('.ts') && wanted(file))
      .map((file) => join(source, file)),
    outbase: source,
    outdir,
    format,
    target: 'node20',
    keepNames: true,
    logLevel: 'error',
  });
  writeFileSync(
    join(outdir, 'package.json'),
    `{ "type": "${format === 'esm' ? 'module' : 'commonjs'}" }`,
  );
}
