import { parseArgs } from 'node:util';
import { CommandError } from './command-error.js';

export const HELP = `Checks and draws the graphs of a Nest application without starting it.

Usage
  eventual check FILE [--json] [--strict] [--global-prefix PATH]
      Lists every wiring problem and warning, and the producers that nothing reaches.
  eventual graph FILE [--format mermaid|dot|json] [--component NAME]
      Draws every graph, or one. The format is mermaid unless set.
  eventual plan FILE --component NAME
      Says what runs after what, with policies and lazy branches.

FILE is the compiled file, ESM or CommonJS, that exports the root module. It is
imported, but no provider, constructor or producer runs.

Options
  --export NAME         The root module's export. AppModule unless set.
  --component NAME      A component, a subcomponent, or boot for the boot graph.
  --strict              Counts start-up warnings as problems.
  --global-prefix PATH  What main.ts gives to setGlobalPrefix(), if it has parameters.
  -h, --help            Shows this text.
  -v, --version         Shows the version of this command.

Exit codes
  0  The wiring is sound.  1  It has problems.  2  The command could not run.

Examples
  eventual check dist/app.module.js
  eventual graph dist/app.module.js --format dot | dot -Tsvg > graphs.svg
  eventual plan dist/app.module.js --component ProductPage`;

const FORMATS = ['mermaid', 'dot', 'json'] as const;
export type Format = (typeof FORMATS)[number];

export interface Command {
  readonly name: 'check' | 'graph' | 'plan';
  readonly file: string;
  readonly export?: string;
  readonly component?: string;
  readonly format: Format;
  readonly json: boolean;
  readonly strict?: boolean;
  readonly 'global-prefix'?: string;
}

export interface Result {
  /** For standard output. */
  readonly output?: string;
  /** For standard error. */
  readonly remarks?: string;
  readonly exitCode: 0 | 1 | 2;
}

const OPTIONS = {
  export: { type: 'string' },
  component: { type: 'string' },
  format: { type: 'string' },
  json: { type: 'boolean' },
  strict: { type: 'boolean' },
  'global-prefix': { type: 'string' },
  version: { type: 'boolean', short: 'v' },
  help: { type: 'boolean', short: 'h' },
} as const;

const OPTIONS_OF: Record<Command['name'], readonly string[]> = {
  check: ['export', 'json', 'strict', 'global-prefix'],
  graph: ['export', 'component', 'format'],
  plan: ['export', 'component'],
};

export function parseCommand(args: string[]): Command | 'help' | 'version' {
  const { values, positionals } = parse(args);
  const [name, file, ...surplus] = positionals;
  if (values.help || name === 'help') return 'help';
  if (values.version) return 'version';
  if (name === undefined) throw misuse('Name a command: check, graph or plan.');
  if (!isCommandName(name)) throw misuse(`"${name}" is no command. Use check, graph or plan.`);
  if (!file) throw misuse(`${name} needs a file, as in: eventual ${name} dist/app.module.js`);
  if (surplus.length > 0) throw misuse(`${name} takes one file, and "${surplus[0]}" is a second.`);

  const stray = Object.keys(values).find((option) => !OPTIONS_OF[name].includes(option));
  if (stray) throw misuse(`${name} has no option --${stray}.`);
  const format = FORMATS.find((each) => each === (values.format ?? 'mermaid').toLowerCase());
  if (!format) throw misuse(`"${values.format}" is no format. Use mermaid, dot or json.`);
  return { ...values, name, file, format, json: values.json ?? false };
}

function parse(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    // The rest of Node's message is about positional arguments that start with a dash.
    throw misuse(`${(error as Error).message.split(/\.(\s|$)/)[0]}.`);
  }
}

function isCommandName(name: string): name is Command['name'] {
  return Object.hasOwn(OPTIONS_OF, name);
}

function misuse(message: string): CommandError {
  return new CommandError(`${message}\nSee eventual --help.`);
}
