import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This file runs from `.tmp/bench`. */
const COMPILED = fileURLToPath(new URL('.', import.meta.url));
const REPOSITORY = join(COMPILED, '../..');
export const OTHER_BUILD = join(COMPILED, '../bench-other-build');

/**
 * Puts a copy of the compiled benchmarks inside a copy of another build. A package can import itself
 * by name, so there `nestjs-eventual` is that build, while Nest is still this repository's.
 */
export function installOtherBuild(folderOrRevision: string): void {
  // npm runs a script in the package's root, and says here where the command was typed.
  const folder = resolve(process.env.INIT_CWD ?? '.', folderOrRevision);
  const library = existsSync(join(folder, 'package.json')) ? folder : build(folderOrRevision);
  if (!existsSync(join(library, 'dist'))) {
    throw new Error(`${library} has no dist folder. Build the library there first.`);
  }
  rmSync(OTHER_BUILD, { recursive: true, force: true });
  for (const part of ['package.json', 'dist']) {
    cpSync(join(library, part), join(OTHER_BUILD, part), { recursive: true, dereference: true });
  }
  cpSync(COMPILED, join(OTHER_BUILD, 'bench'), { recursive: true });
}

/** Builds a revision with the tools that are installed now, and gives its folder. */
function build(revision: string): string {
  const commit = spawnSync(
    'git',
    ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`],
    { cwd: REPOSITORY, encoding: 'utf8' },
  ).stdout?.trim();
  if (!commit) {
    throw new Error(`"${revision}" is neither a folder with a package.json nor a git revision.`);
  }
  const folder = join(COMPILED, '../bench-revision');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), commit], {
    cwd: REPOSITORY,
  });
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
  symlinkSync(join(REPOSITORY, 'node_modules'), join(folder, 'node_modules'), 'junction');
  execFileSync('npm', ['run', '--silent', 'build'], { cwd: folder, stdio: 'inherit' });
  return folder;
}
