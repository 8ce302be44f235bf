import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listing } from '../errors/listing.js';
import type { Command } from './command.js';
import { CommandError } from './command-error.js';

const EXAMPLE = 'such as dist/app.module.js';

/** The real path of the command's file, if it is fit to import. */
export function locateModuleFile({ file, export: exportName }: Command): string {
  if (/\.[cm]?tsx?$/i.test(file)) {
    throw new CommandError(
      `${file} is TypeScript source. Build the application, and give the compiled file, ${EXAMPLE}.`,
    );
  }
  const path = [file, `${file}.js`].map((each) => resolve(each)).find((each) => existsSync(each));
  if (!path) throw new CommandError(`There is no file ${resolve(file)}. Has it been built?`);
  if (statSync(path).isDirectory()) {
    throw new CommandError(`${file} is a folder. Give the file of the root module, ${EXAMPLE}.`);
  }
  if (/^main\.[cm]?js$/.test(basename(path)) && exportName === undefined) {
    throw new CommandError(
      `Importing ${file} would probably start the application. Give the file of the root module, ${EXAMPLE}, or insist with --export.`,
    );
  }
  return realpathSync(path);
}

/** The class or the dynamic module that the file exports. */
export async function importRootModule(path: string, command: Command): Promise<unknown> {
  const { file, export: name = 'AppModule' } = command;
  const exports = await importExports(path, file);
  if (!Object.hasOwn(exports, name)) {
    const names = Object.keys(exports).filter((each) => isModule(exports[each]));
    throw new CommandError(
      `${file} does not export ${name}. ` +
        (names.length > 0
          ? `Choose one of its modules with --export: ${listing(names)}.`
          : 'It exports no Nest module at all.'),
    );
  }
  const root: unknown = await exports[name];
  if (isModule(root)) return root;
  throw new CommandError(
    `The export ${name} of ${file} is not a Nest module: neither a class with @Module({ … }) nor a dynamic module.`,
  );
}

async function importExports(path: string, file: string): Promise<Record<string, unknown>> {
  let namespace: Record<string, unknown>;
  try {
    namespace = (await import(pathToFileURL(path).href)) as Record<string, unknown>;
  } catch (error) {
    const reason = (error as Error | undefined)?.stack ?? String(error);
    throw new CommandError(`Importing ${file} failed.\n${reason}`);
  }
  // Node guesses the names that a CommonJS file exports, and misses those of some compilers.
  const whole = typeof namespace.default === 'object' ? namespace.default : undefined;
  return { ...namespace, ...whole };
}

function isModule(value: unknown): boolean {
  if (typeof value !== 'function') return typeof (Object(value) as Dynamic).module === 'function';
  return ['imports', 'providers', 'controllers'].some((key) => Reflect.hasMetadata(key, value));
}

type Dynamic = { module?: unknown };
