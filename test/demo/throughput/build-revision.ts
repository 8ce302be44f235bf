import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const TSC = resolve('node_modules/typescript/bin/tsc');

/** The commit that a branch, tag or hash names, if this clone has it. */
export function findCommit(revision: string): string | undefined {
  const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`];
  return spawnSync('git', args, { encoding: 'utf8' }).stdout?.trim() || undefined;
}

/**
 * Compiles a commit's library and storefront, once, and gives their folder. Nest and the other
 * packages are this clone's, so the two storefronts differ only in the project's own code.
 */
export function buildCommit(commit: string): string {
  const folder = resolve('.tmp/throughput', commit);
  const finished = join(folder, 'finished');
  if (existsSync(finished)) return folder;

  console.log(`Building ${commit.slice(0, 7)}, which is needed only once`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(join(folder, 'apps/storefront/node_modules'), { recursive: true });
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd: folder, stdio: 'inherit' });

  execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), commit]);
  run('tar', '-xf', 'source.tar');
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  // Nearer than the link above, where nestjs-eventual is today's library.
  symlinkSync(folder, join(folder, 'apps/storefront/node_modules/nestjs-eventual'), 'junction');
  run(process.execPath, 'scripts/build-inspector-page.js');
  for (const project of ['libs/eventual/tsconfig.lib.json', 'apps/storefront/tsconfig.app.json']) {
    run(process.execPath, TSC, '--noCheck', '--project', project);
  }
  writeFileSync(finished, '');
  return folder;
}
