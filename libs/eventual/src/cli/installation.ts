import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { CommandError } from './command-error.js';

type Commands = typeof import('./execute.js');

/**
 * The commands of the library that the application has installed, which need not be this one:
 * think of `npx`, or a monorepo. Only that copy is sure to import the application's own Nest.
 */
export async function commandsFor(file: string): Promise<Commands> {
  const manifest = resolveFrom(file, 'nestjs-eventual/package.json');
  const theirs = manifest && new URL('dist/esm/cli/execute.js', pathToFileURL(manifest));
  const url = theirs && existsSync(theirs) ? theirs : new URL('execute.js', import.meta.url);

  const applicationNest = resolveFrom(file, '@nestjs/core');
  const libraryNest = resolveFrom(fileURLToPath(url), '@nestjs/core');
  if (!libraryNest) {
    throw new CommandError(
      `nestjs-eventual and @nestjs/core are not both installed for ${file}. Install its dependencies.`,
    );
  }
  if (applicationNest && applicationNest !== libraryNest) {
    throw new CommandError(
      `The application imports Nest from ${applicationNest}, and nestjs-eventual from ${libraryNest}. ` +
        "Install nestjs-eventual beside the application's Nest, so that they share one.",
    );
  }
  return (await import(url.href)) as Commands;
}

export function ownVersion(): string {
  // From dist/esm/cli, where this file is published.
  return (createRequire(import.meta.url)('../../../package.json') as { version: string }).version;
}

function resolveFrom(file: string, specifier: string): string | undefined {
  try {
    return createRequire(file).resolve(specifier);
  } catch {
    return undefined;
  }
}
