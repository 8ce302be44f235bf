#!/usr/bin/env node
import { HELP, parseCommand, type Result } from './command.js';
import { CommandError } from './command-error.js';
import { commandsFor, ownVersion } from './installation.js';
import { locateModuleFile } from './module-file.js';

async function main(args: string[]): Promise<Result> {
  const command = parseCommand(args);
  if (command === 'help') return { output: HELP, exitCode: 0 };
  if (command === 'version') return { output: ownVersion(), exitCode: 0 };
  const file = locateModuleFile(command);
  const { execute } = await commandsFor(file);
  return execute(command, file);
}

function failure(error: unknown): Result {
  // By name, since it may come from the application's copy of the library.
  const expected = error instanceof Error && error.name === CommandError.name;
  const text = expected ? error.message : ((error as Error | undefined)?.stack ?? String(error));
  return { remarks: `eventual: ${text}`, exitCode: 2 };
}

function print(write: typeof process.stdout.write, text: string | undefined): Promise<unknown> {
  return new Promise((resolve) => write(text ? `${text}\n` : '', resolve));
}

// What the application prints as it is imported must not end up in the JSON or the diagram.
const toStdout = process.stdout.write.bind(process.stdout);
const toStderr = process.stderr.write.bind(process.stderr);
process.stdout.write = toStderr;
// A reader that has seen enough, as `head` has, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const { output, remarks, exitCode } = await main(process.argv.slice(2)).catch(failure);
await print(toStdout, output);
await print(toStderr, remarks);
// Importing the application may have left a timer or a socket open.
process.exit(exitCode);
